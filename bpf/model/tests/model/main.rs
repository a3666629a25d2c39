//! The Linux scheduler on the model, from 1 to 256 CPUs. Every test also makes the checks of
//! `World::run` at each instant.

mod faults;
mod groups;
mod layers;
mod mixes;
mod scaling;
mod shares;
mod weights;
mod world;
