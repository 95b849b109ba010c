//! Whether the client of a request is still there. A handler runs on when its client hangs up, so
//! that no write stops halfway. Long reading asks here, and gives up.

use std::any::Any;
use std::io::ErrorKind;
use std::mem::MaybeUninit;
use std::net::IpAddr;
use std::sync::Arc;

use actix_web::HttpRequest;
use actix_web::dev::Extensions;
use bunko_shared::Message;
use socket2::{SockRef, Socket};

use crate::platform::error::{Error, Result};

const GONE: Message = Message::new(
    "client_gone",
    "接続が閉じられたため、処理を中止しました",
    "The work was given up, since the connection was closed",
);

/// The default is a caller who never leaves.
#[derive(Clone, Default)]
pub struct Presence(Option<Arc<Socket>>);

impl Presence {
    /// For each new connection.
    pub fn watch(connection: &dyn Any, data: &mut Extensions) {
        let stream = connection.downcast_ref::<tokio::net::TcpStream>();
        data.insert(Self(stream.and_then(|it| SockRef::from(it).try_clone().ok()).map(Arc::new)));
    }

    pub fn of(request: &HttpRequest) -> Self {
        request.conn_data::<Self>().cloned().unwrap_or_default()
    }

    /// The server's own end of the connection.
    pub fn local_address(&self) -> Option<IpAddr> {
        Some(self.0.as_ref()?.local_addr().ok()?.as_socket()?.ip().to_canonical())
    }

    pub fn check(&self) -> Result<()> {
        match self.0.as_ref().map(|socket| socket.peek(&mut [MaybeUninit::uninit()])) {
            None | Some(Ok(1..)) => Ok(()),
            Some(Err(error)) if error.kind() == ErrorKind::WouldBlock => Ok(()),
            Some(_) => Err(Error::bad_request(GONE)),
        }
    }
}

#[cfg(test)]
mod tests {
    use tokio::net::{TcpListener, TcpStream};

    use super::*;

    #[actix_web::test]
    async fn a_client_is_there_until_it_hangs_up() {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let client = TcpStream::connect(listener.local_addr().unwrap()).await.unwrap();
        let (served, mut data) = (listener.accept().await.unwrap().0, Extensions::new());
        Presence::watch(&served, &mut data);
        let presence = data.get::<Presence>().unwrap();
        assert!(presence.check().is_ok());
        drop(client);
        served.readable().await.unwrap();
        assert!(presence.check().is_err());
    }
}
