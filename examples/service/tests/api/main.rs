//! The service as its clients and its operator meet it.

mod requests;
mod restarts;
mod server;
