//! The examples as commands, and the code that the book shows.

mod application;
mod business;
mod changes;
mod commands;
mod fast;
mod graphs;
mod idioms;
mod optimise;
mod prolog;
mod reference;
mod run_time;
mod state;
