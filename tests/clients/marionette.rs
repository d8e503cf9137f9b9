//! Headless Firefox and Thunderbird, driven through their Marionette port.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, TcpStream};
use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::nss;
use crate::program::{Program, wait_for};
use crate::recipe::home;
use crate::support::PIN_CH;

pub const PROFILE: &str = "profile";

/// A free port, no connections made ahead, and no way to any host but by its address.
const PREFERENCES: &str = r#"
    user_pref("marionette.port", 0);
    user_pref("network.dns.disabled", true);
    user_pref("network.trr.mode", 5);
    user_pref("network.proxy.type", 0);
    user_pref("network.http.speculative-parallel-limit", 0);
    user_pref("network.connectivity-service.enabled", false);
    user_pref("network.captive-portal-service.enabled", false);
"#;

/// Types the PIN into every password prompt, confirms every other message, and notes them all.
const ANSWER_PROMPTS: &str = r#"
    const [pin] = arguments;
    window.prompts = [];
    Services.obs.addObserver(({ Dialog: { args, ui }, setTimeout }) => {
        window.prompts.push(args.text);
        ui.password1Textbox.value = pin;
        setTimeout(() => ui.button0.click());
    }, "common-dialog-loaded");
"#;

pub struct Marionette {
    connection: BufReader<TcpStream>,
    _program: Program,
}

impl Marionette {
    /// Makes the profile, with the module in it.
    pub fn prepare_profile() {
        nss::add_module(PROFILE);
        fs::write(home(PROFILE).join("user.js"), PREFERENCES).unwrap();
    }

    /// Starts the program with a user who knows PIN.CH.
    pub fn start(program: &str) -> Self {
        let program = Program::start(
            Command::new(program)
                .args(["--headless", "--no-remote", "--marionette"])
                .args(["--remote-allow-system-access", "--profile"])
                .arg(home(PROFILE))
                .env("LC_ALL", "C.UTF-8")
                // Without a screen, GTK complains about every icon.
                .stderr(Stdio::null()),
        );
        let port_file = home(PROFILE).join("MarionetteActivePort");
        let port: u16 = wait_for("Marionette", || {
            fs::read_to_string(&port_file).ok()?.trim().parse().ok()
        });
        let stream = TcpStream::connect((Ipv4Addr::LOCALHOST, port)).unwrap();
        let mut this = Self {
            connection: BufReader::new(stream),
            _program: program,
        };
        assert_eq!(this.receive()["marionetteProtocol"], 3);
        this.call(
            "WebDriver:NewSession",
            json!({"unhandledPromptBehavior": "ignore"}),
        )
        .unwrap();
        this.call("Marionette:SetContext", json!({"value": "chrome"}))
            .unwrap();
        this.run(ANSWER_PROMPTS, json!([PIN_CH]));
        this
    }

    /// Runs the body of an async function with the privileges of the program's main window.
    /// It may be cut short if a prompt opens, so it should only start things or look at them.
    pub fn run(&mut self, body: &str, arguments: Value) -> Value {
        let script = format!("return (async () => {{ {body} }})();");
        let request =
            json!({"script": script, "args": arguments, "sandbox": "system", "newSandbox": false});
        wait_for("a prompt to close", || {
            match self.call("WebDriver:ExecuteScript", request.clone()) {
                Ok(mut result) => Some(result["value"].take()),
                Err(error) if error["error"] == "unexpected alert open" => None,
                Err(error) => panic!("{error:#}"),
            }
        })
    }

    /// Repeats a script until it returns a text.
    pub fn wait_for_text(&mut self, body: &str) -> String {
        wait_for(body, || {
            self.run(body, json!([])).as_str().map(String::from)
        })
    }

    #[track_caller]
    pub fn assert_one_prompt_for(&mut self, token: &str) {
        let prompts = self.run("return window.prompts;", json!([]));
        let names_token = |prompt: &Value| prompt.as_str().unwrap().contains(token);
        assert!(
            matches!(&prompts.as_array().unwrap()[..], [prompt] if names_token(prompt)),
            "{prompts}"
        );
    }

    fn call(&mut self, command: &str, parameters: Value) -> Result<Value, Value> {
        let message = json!([0, 0, command, parameters]).to_string();
        write!(self.connection.get_mut(), "{}:{message}", message.len()).unwrap();
        let [_, _, error, result]: [Value; 4] = serde_json::from_value(self.receive()).unwrap();
        if error.is_null() {
            Ok(result)
        } else {
            Err(error)
        }
    }

    fn receive(&mut self) -> Value {
        let mut length = Vec::new();
        self.connection.read_until(b':', &mut length).unwrap();
        let length = str::from_utf8(&length).unwrap().trim_end_matches(':');
        let message = self.connection.by_ref().take(length.parse().unwrap());
        serde_json::from_reader(message).unwrap()
    }
}
