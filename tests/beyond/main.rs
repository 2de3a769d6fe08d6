//! The rules beyond the paper: order, deferral, absence, aggregates and maintained results.

mod forms;
