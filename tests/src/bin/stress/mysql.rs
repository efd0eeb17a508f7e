//! Oracle's MySQL.

use std::fs;

use anyhow::Result;

use crate::server::{Home, Server, free_port};

pub(crate) async fn single() -> Result<Server> {
    let (home, port) = (Home::new()?, free_port()?);
    let data = format!("--datadir={}", home.path("data"));
    home.run("mysqld", &["--no-defaults", &data, "--initialize-insecure"])?;
    fs::write(home.path("init.sql"), "CREATE DATABASE IF NOT EXISTS test;")?;
    let mut command = home.command("mysqld")?;
    command.args([
        "--no-defaults",
        &data,
        "--bind-address=127.0.0.1",
        "--mysqlx=off",
        &format!("--port={port}"),
        &format!("--socket={}", home.path("socket")),
        &format!("--init-file={}", home.path("init.sql")),
    ]);
    let url = format!("mysql://root@127.0.0.1:{port}/test?ssl-mode=disabled");
    Server::start(home, command, url, port, "KILL").await
}
