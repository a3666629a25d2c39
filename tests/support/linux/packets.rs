//! UDP between two network namespaces of the Linux guest.
//!
//! `packets send ADDRESS COUNT GAP_US` sends its clock's reading in each packet. `packets receive
//! ADDRESS COUNT` prints the median time, in microseconds, from that reading to its own.

use std::net::UdpSocket;
use std::time::Duration;

use anyhow::{Result, bail};
use sjfcfs_common::clock;

fn send(address: &str, count: usize, gap: Duration) -> Result<()> {
    let socket = UdpSocket::bind("0.0.0.0:0")?;
    for _ in 0..count {
        socket.send_to(&clock::now().to_ne_bytes(), address)?;
        std::thread::sleep(gap);
    }
    Ok(())
}

fn receive(address: &str, count: usize) -> Result<()> {
    let (socket, mut sent_at, mut delays) = (UdpSocket::bind(address)?, [0; 8], Vec::new());
    socket.set_read_timeout(Some(Duration::from_secs(30)))?;
    while delays.len() < count {
        socket.recv(&mut sent_at)?;
        delays.push(clock::now() - u64::from_ne_bytes(sent_at));
    }
    delays.sort_unstable();
    println!("{}", delays[count / 2] / 1000);
    Ok(())
}

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["send", to, count, gap] => send(to, count.parse()?, Duration::from_micros(gap.parse()?)),
        ["receive", at, count] => receive(at, count.parse()?),
        _ => bail!("usage: packets send ADDRESS COUNT GAP_US, or packets receive ADDRESS COUNT"),
    }
}
