//! A TCP relay on loopback between a pool and its server, which delays or rewrites requests.

use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, Shutdown, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::thread;
use std::time::Duration;

use sea_orm::DatabaseConnection;
use url::Url;

/// Passes the requests of one connection on, until it closes.
type Forward = dyn Fn(&mut TcpStream, &mut TcpStream, &AtomicUsize) -> io::Result<()> + Send + Sync;

/// A relay to one server. Once dropped, it takes no new connections.
pub struct Relay {
    url: Url,
    rewritten: Arc<AtomicUsize>,
    closed: Arc<AtomicBool>,
}

impl Relay {
    /// Holds each request back for `delay`, as a network would.
    pub fn with_delay(url: &str, delay: Duration) -> Self {
        Self::start(
            url,
            Arc::new(move |client, server, _| {
                let mut buffer = vec![0; 1 << 16];
                while let length @ 1.. = client.read(&mut buffer)? {
                    thread::sleep(delay);
                    server.write_all(&buffer[..length])?;
                }
                Ok(())
            }),
        )
    }

    /// Makes each BEGIN on a MySQL server take the transaction's snapshot at once.
    pub fn with_early_snapshots(url: &str) -> Self {
        const EARLY: &[u8] = b"START TRANSACTION WITH CONSISTENT SNAPSHOT";
        const QUERY: u8 = 3;
        Self::start(
            url,
            Arc::new(|client, server, rewritten| {
                loop {
                    // A packet starts with three bytes of length and one of sequence.
                    let mut head = [0; 4];
                    client.read_exact(&mut head)?;
                    let mut body =
                        vec![0; u32::from_le_bytes([head[0], head[1], head[2], 0]) as usize];
                    client.read_exact(&mut body)?;
                    let begin = body.windows(5).position(|word| word == b"BEGIN");
                    if let (Some(at), Some(&QUERY)) = (begin, body.first()) {
                        body.splice(at..at + 5, EARLY.iter().copied());
                        head[..3].copy_from_slice(&body.len().to_le_bytes()[..3]);
                        rewritten.fetch_add(1, Ordering::Relaxed);
                    }
                    server.write_all(&[&head, &body[..]].concat())?;
                }
            }),
        )
    }

    fn start(url: &str, forward: Arc<Forward>) -> Self {
        let mut url = Url::parse(url).expect("a server's URL");
        let is_mysql = url.scheme() == "mysql";
        let server = url.socket_addrs(|| Some(if is_mysql { 3306 } else { 5432 }));
        let server = server.expect("a server's address");
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).expect("a free port");
        let address = listener.local_addr().expect("an address");
        url.set_ip_host(address.ip()).expect("a URL with a host");
        url.set_port(Some(address.port()))
            .expect("a URL with a host");
        url.query_pairs_mut()
            .append_pair("ssl-mode", if is_mysql { "disabled" } else { "disable" });
        let (rewritten, closed) = (Arc::<AtomicUsize>::default(), Arc::<AtomicBool>::default());
        let relay = Self {
            url,
            rewritten: rewritten.clone(),
            closed: closed.clone(),
        };
        thread::spawn(move || {
            let open = |_: &TcpStream| !closed.load(Ordering::Relaxed);
            for client in listener.incoming().flatten().take_while(open) {
                let (server, forward, rewritten) =
                    (server.clone(), forward.clone(), rewritten.clone());
                thread::spawn(move || {
                    serve(
                        client,
                        TcpStream::connect(&server[..])?,
                        &*forward,
                        &rewritten,
                    )
                });
            }
        });
        relay
    }

    /// A pool whose connections pass through the relay.
    pub async fn connect(&self, connections: u32) -> DatabaseConnection {
        crate::database::connect(self.url.as_str(), connections).await
    }

    /// How many requests it has rewritten.
    pub fn rewritten(&self) -> usize {
        self.rewritten.load(Ordering::Relaxed)
    }
}

impl Drop for Relay {
    fn drop(&mut self) {
        self.closed.store(true, Ordering::Relaxed);
        // A connection wakes the listener, which then sees that it is closed.
        TcpStream::connect((Ipv4Addr::LOCALHOST, self.url.port().unwrap_or_default())).ok();
    }
}

fn serve(
    mut client: TcpStream,
    mut server: TcpStream,
    forward: &Forward,
    rewritten: &AtomicUsize,
) -> io::Result<()> {
    client.set_nodelay(true)?;
    server.set_nodelay(true)?;
    let (mut answers, mut asker) = (server.try_clone()?, client.try_clone()?);
    thread::spawn(move || {
        io::copy(&mut answers, &mut asker).ok();
        asker.shutdown(Shutdown::Both)
    });
    forward(&mut client, &mut server, rewritten).ok();
    server.shutdown(Shutdown::Both)
}
