//! The running service, and a client for it.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use catalog::entity::category;
use closure_tree::prelude::*;
use closure_tree_tests::TestDb;
use serde_json::{Value, json};
use ureq::{Agent, http};

/// The menu as it is seeded.
pub(crate) const SEEDED: &str =
    "Tea(Green(Matcha),Black,Herbal),Coffee(Beans,Grinders),Equipment(Kettles,Teapots),Gifts";

pub(crate) struct Shop {
    server: Server,
    pub(crate) db: TestDb,
}

struct Server {
    process: Child,
    url: String,
}

impl Server {
    fn start(db: &TestDb) -> Self {
        let mut process = Command::new(env!("CARGO_BIN_EXE_catalog"))
            .envs([("DATABASE_URL", db.url()), ("PORT", "0")])
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut line = String::new();
        BufReader::new(process.stdout.take().unwrap())
            .read_line(&mut line)
            .unwrap();
        let url = line.trim().replace("Listening on ", "");
        let server = Self { process, url };
        assert!(server.url.starts_with("http://127.0.0.1:"), "{line:?}");
        server
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.process.kill().ok();
        self.process.wait().ok();
    }
}

impl Shop {
    pub(crate) async fn open() -> Self {
        let db = TestDb::new().await;
        Self {
            server: Server::start(&db),
            db,
        }
    }

    pub(crate) fn restart(&mut self) {
        self.server = Server::start(&self.db);
    }

    /// Sends a request, and closes the connection after `patience` without reading the answer.
    pub(crate) fn hang_up(&self, request: &str, body: &Value, patience: Duration) {
        let (address, body) = (self.server.url.replace("http://", ""), body.to_string());
        let text = format!(
            "{request} HTTP/1.1\r\nhost: {address}\r\ncontent-type: application/json\r\n\
             content-length: {}\r\n\r\n{body}",
            body.len()
        );
        let mut connection = TcpStream::connect(&address).unwrap();
        connection.write_all(text.as_bytes()).unwrap();
        std::thread::sleep(patience);
    }

    /// Sends a request such as `GET /api/products`, and returns the status and the JSON, if any.
    pub(crate) fn send(&self, request: &str, body: impl ToString) -> (u16, Value) {
        let (method, path) = request.split_once(' ').unwrap();
        let request = http::Request::builder()
            .method(method)
            .uri(format!("{}{path}", self.server.url))
            .header("content-type", "application/json")
            .body(body.to_string())
            .unwrap();
        let config = Agent::config_builder()
            .http_status_as_error(false)
            .proxy(None);
        let mut response = config.build().new_agent().run(request).unwrap();
        let text = response.body_mut().read_to_string().unwrap();
        (
            response.status().as_u16(),
            serde_json::from_str(&text).unwrap_or_default(),
        )
    }

    pub(crate) fn get(&self, path: &str) -> Value {
        let (status, body) = self.send(&format!("GET {path}"), "");
        assert_eq!(status, 200, "{body}");
        body
    }

    /// The status and the kind of a refusal, as in `409 cycle`.
    pub(crate) fn refusal(&self, request: &str, body: impl ToString) -> String {
        let (status, body) = self.send(request, body);
        assert!(body["message"].is_string(), "{request}: {status} {body}");
        format!("{status} {}", body["error"].as_str().unwrap())
    }

    /// Creates a category and returns its key.
    pub(crate) fn create(&self, name: &str, place: Value) -> i64 {
        let (status, body) = self.send(
            "POST /api/categories",
            json!({"name": name, "place": place}),
        );
        assert_eq!(status, 201, "{body}");
        body["id"].as_i64().unwrap()
    }

    pub(crate) fn ids<const N: usize>(&self, names: [&str; N]) -> [i64; N] {
        fn find(items: &Value, name: &str) -> Option<i64> {
            items.as_array()?.iter().find_map(|item| {
                let own = item["id"].as_i64().filter(|_| item["name"] == name);
                own.or_else(|| find(&item["children"], name))
            })
        }
        let menu = self.get("/api/categories");
        names.map(|name| find(&menu, name).unwrap())
    }

    /// The menu as `a(b,c)`, once the stored tree is known to be sound.
    pub(crate) async fn menu(&self) -> String {
        let report = category::Entity::verify(self.db.pool()).await.unwrap();
        assert!(report.is_clean(), "{report}");
        outline(&self.get("/api/categories"), "name")
    }
}

/// One `field` of each item, as `a(b,c)` where items have children.
pub(crate) fn outline(items: &Value, field: &str) -> String {
    let items = items.as_array().into_iter().flatten().map(|item| {
        let label = item[field]
            .as_str()
            .map_or_else(|| item[field].to_string(), str::to_owned);
        match outline(&item["children"], field) {
            children if children.is_empty() => label,
            children => format!("{label}({children})"),
        }
    });
    items.collect::<Vec<_>>().join(",")
}
