mod formula;
mod linalg;
mod solver;
