//! nginx serving one small file, with a worker and a client of 20 connections for each CPU.

use std::fs;
use std::io::{Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::fs::chown;
use std::os::unix::process::CommandExt;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use sjfcfs_common::clock;
use sjfcfs_measure::Measurement;
use sjfcfs_measure::host;
use sjfcfs_policy::{Nanos, SECOND};

use super::process::Server;
use crate::contention::harm;
use crate::latencies::Latencies;
use crate::load::on_threads;
use crate::os;

/// As root, nginx would look up a user for its workers, and a guest has none.
const NOBODY: u32 = 65534;
const CONNECTIONS: usize = 20;
const PAGE_BYTES: usize = 4096;
/// The page's last byte, which no header holds.
const END: u8 = 0;
const PATIENCE_MS: u16 = 30_000;

fn start(workers: usize) -> Result<Server> {
    Server::start("nginx", |address, folder| {
        let connections = 2 * CONNECTIONS * workers + 16;
        let settings = format!(
            "daemon off; pid nginx.pid; worker_processes {workers};
            worker_rlimit_nofile {connections};
            events {{ worker_connections {connections}; }}
            http {{
                access_log off; keepalive_requests 1000000000;
                client_body_temp_path temp; proxy_temp_path temp; fastcgi_temp_path temp;
                uwsgi_temp_path temp; scgi_temp_path temp;
                server {{ listen {address} reuseport; root .; }}
            }}"
        );
        let mut page = [b'x'; PAGE_BYTES];
        page[PAGE_BYTES - 1] = END;
        for (name, bytes) in [("nginx.conf", settings.as_bytes()), ("page", &page)] {
            fs::write(folder.join(name), bytes)?;
            chown(folder.join(name), Some(NOBODY), Some(NOBODY))?;
        }
        chown(folder, Some(NOBODY), Some(NOBODY))?;
        let mut server = Command::new(host::find_program("nginx")?);
        server.uid(NOBODY).gid(NOBODY).args(["-e", "stderr", "-c", "nginx.conf", "-p"]).arg(folder);
        Ok(server)
    })
}

pub fn beside_build(cpus: usize, length: Nanos) -> Result<Vec<Measurement>> {
    let server = start(cpus)?;
    harm::beside_build(cpus, length, |length| {
        let (start, latencies) = (clock::now(), Latencies::default());
        let clients = on_threads(cpus, |_| client(server.address, start + length, &latencies))?;
        clients.into_iter().collect::<Result<()>>().context("a request to nginx failed")?;
        let rate = latencies.count() as f64 * SECOND as f64 / (clock::now() - start) as f64;
        let rate = Measurement::high("requests_per_s", rate);
        Ok([rate].into_iter().chain(latencies.tail("", length)).collect())
    })
}

/// A connection with a request under way.
struct Request {
    stream: TcpStream,
    sent: Nanos,
    received: usize,
}

impl AsFd for Request {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.stream.as_fd()
    }
}

impl Request {
    fn first(address: SocketAddr) -> Result<Self> {
        let mut request = Self { stream: TcpStream::connect(address)?, sent: 0, received: 0 };
        request.send()?;
        Ok(request)
    }

    fn send(&mut self) -> Result<()> {
        (self.sent, self.received) = (clock::now(), 0);
        Ok(self.stream.write_all(b"GET /page HTTP/1.1\r\nHost: localhost\r\n\r\n")?)
    }

    /// Reads what has come, and returns whether that ends the reply.
    fn receive(&mut self, buffer: &mut [u8]) -> Result<bool> {
        let length = self.stream.read(buffer)?;
        let bytes = &buffer[..length];
        ensure!(length > 0, "it closed the connection");
        let status = b"HTTP/1.1 200 ".get(self.received..).unwrap_or_default();
        ensure!(
            status.iter().zip(bytes).all(|(expected, byte)| expected == byte),
            "it replied {}",
            String::from_utf8_lossy(bytes).lines().next().unwrap_or_default()
        );
        self.received += length;
        Ok(bytes.ends_with(&[END]))
    }
}

/// Each connection asks again as soon as it is answered, until `end`. It waits for every reply.
fn client(address: SocketAddr, end: Nanos, latencies: &Latencies) -> Result<()> {
    let connect = |_| Request::first(address);
    let mut requests = (0..CONNECTIONS).map(connect).collect::<Result<Vec<_>>>()?;
    let mut buffer = [0; 2 * PAGE_BYTES];
    while !requests.is_empty() {
        let ready = os::readable(&requests, PATIENCE_MS)?;
        ensure!(!ready.is_empty(), "no reply came in {PATIENCE_MS} ms");
        let mut finished = Vec::new();
        for index in ready {
            let request = &mut requests[index];
            if request.receive(&mut buffer)? {
                let now = clock::now();
                latencies.add(now - request.sent);
                if now < end { request.send()? } else { finished.push(index) }
            }
        }
        finished.into_iter().rev().for_each(|index| _ = requests.swap_remove(index));
    }
    Ok(())
}
