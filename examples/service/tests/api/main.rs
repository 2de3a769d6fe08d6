//! The service as its clients and its operator meet it.

#[cfg(target_os = "linux")]
mod costs;
mod crashes;
mod files;
mod load;
mod outages;
mod requests;
mod restarts;
mod server;
