//! The command lines of SPIM and MARS, so that scripts written for them work with tspim.

pub mod mars_arguments;
mod mars_dump;
pub mod spim_arguments;
