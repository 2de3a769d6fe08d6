//! Tools for seeing what rules did, and why.
