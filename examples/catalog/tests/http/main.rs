//! Starts the service on a database of its own, and talks to it over HTTP.

mod hang_ups;
mod reads;
mod shop;
mod writes;
