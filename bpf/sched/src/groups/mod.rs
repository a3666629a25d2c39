//! Cgroups' weights, quotas and budgets. While only the root has the cpu controller, none of this is done.

pub mod critical;
pub mod hierarchy;
pub mod membership;
pub mod pending;
pub mod quota;
