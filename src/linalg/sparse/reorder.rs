//! Orderings of a sparse matrix's equations and unknowns.

use crate::linalg::Csr;
use crate::support::task::{Cancelled, Task};
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

/// New row i is old row `rows[i]`; likewise for columns.
#[derive(Debug, Clone)]
pub struct Permutation {
    pub rows: Vec<u32>,
    pub cols: Vec<u32>,
}

impl Permutation {
    pub fn symmetric(order: Vec<u32>) -> Self {
        Self { rows: order.clone(), cols: order }
    }

    pub fn of_rows(rows: Vec<u32>) -> Self {
        Self { cols: (0..rows.len() as u32).collect(), rows }
    }

    pub fn matrix(&self, a: &Csr) -> Csr {
        let mut place = vec![0; self.cols.len()];
        self.cols.iter().enumerate().for_each(|(new, &old)| place[old as usize] = new);
        Csr::from_rows(a.rows(), a.cols(), |i, row| {
            a.row(self.rows[i] as usize).for_each(|(j, value)| row.push(place[j], value))
        })
    }

    pub fn equations(&self, b: &[f64]) -> Vec<f64> {
        self.rows.iter().map(|&old| b[old as usize]).collect()
    }

    pub fn unknowns(&self, x: &[f64]) -> Vec<f64> {
        self.cols.iter().map(|&old| x[old as usize]).collect()
    }

    pub fn restore_equations(&self, b: &[f64]) -> Vec<f64> {
        scatter(&self.rows, b)
    }

    pub fn restore_unknowns(&self, x: &[f64]) -> Vec<f64> {
        scatter(&self.cols, x)
    }
}

fn scatter(places: &[u32], values: &[f64]) -> Vec<f64> {
    let mut restored = vec![0.0; values.len()];
    places.iter().zip(values).for_each(|(&old, &value)| restored[old as usize] = value);
    restored
}

/// Breadth-first order from the rim of each connected part, neighbours by rising degree, reversed.
pub fn reverse_cuthill_mckee(graph: &Csr) -> Vec<u32> {
    const PASSES: u8 = 3;
    let mut passes = vec![0; graph.rows()];
    let mut order = Vec::with_capacity(graph.rows());
    for seed in 0..graph.rows() {
        if passes[seed] > 0 {
            continue;
        }
        // Each pass starts where the last one ended, which walks the root out to the rim.
        let first = order.len();
        let mut root = seed as u32;
        for pass in 1..=PASSES {
            order.truncate(first);
            order.push(root);
            passes[root as usize] = pass;
            let mut next = first;
            while let Some(&node) = order.get(next) {
                let found = order.len();
                for (neighbour, _) in graph.row(node as usize) {
                    if std::mem::replace(&mut passes[neighbour], pass) != pass {
                        order.push(neighbour as u32);
                    }
                }
                order[found..].sort_by_key(|&node| graph.span(node as usize).len());
                root = node;
                next += 1;
            }
        }
    }
    order.reverse();
    order
}

/// For each node of a symmetric `graph`, the number of its connected part.
pub fn components(graph: &Csr) -> Vec<usize> {
    let mut part_of = vec![usize::MAX; graph.rows()];
    let mut parts = 0;
    for seed in 0..graph.rows() {
        let mut waiting = Vec::from_iter((part_of[seed] == usize::MAX).then_some(seed));
        parts += waiting.len();
        while let Some(node) = waiting.pop() {
            part_of[node] = parts - 1;
            waiting.extend(graph.row(node).map(|(next, _)| next).filter(|&next| part_of[next] == usize::MAX));
        }
    }
    part_of
}

/// Gives each node of a symmetric `graph` a label such that `label(j) = step(label(i), i, j)` along every edge,
/// where `agree` decides what counts as equal. `None` when no such labelling exists.
pub fn label_consistently<L: Copy + Default>(
    graph: &Csr,
    step: impl Fn(L, usize, usize) -> L,
    agree: impl Fn(L, L) -> bool,
) -> Option<Vec<L>> {
    let mut labels: Vec<Option<L>> = vec![None; graph.rows()];
    let mut queue = VecDeque::new();
    for seed in 0..graph.rows() {
        if labels[seed].is_none() {
            labels[seed] = Some(L::default());
            queue.push_back(seed);
        }
        while let Some(i) = queue.pop_front() {
            for (j, _) in graph.row(i).filter(|&(j, _)| j != i) {
                let wanted = step(labels[i]?, i, j);
                match labels[j] {
                    Some(label) if !agree(label, wanted) => return None,
                    Some(_) => {}
                    None => {
                        labels[j] = Some(wanted);
                        queue.push_back(j);
                    }
                }
            }
        }
    }
    labels.into_iter().collect()
}

/// Whether each node is black, such that neighbours differ. `None` when the symmetric `graph` has a cycle of odd length.
pub fn two_colours(graph: &Csr) -> Option<Vec<bool>> {
    label_consistently(graph, |is_black: bool, _, _| !is_black, |a, b| a == b)
}

/// Whether the nodes can be given levels such that each later neighbour is one level up, and each earlier one down.
pub fn is_consistently_ordered(graph: &Csr) -> bool {
    label_consistently(graph, |level: i64, i, j| if j > i { level + 1 } else { level - 1 }, |a, b| a == b).is_some()
}

/// The order of rows that maximises the product of the diagonal's magnitudes, or `None` when every order leaves a zero.
///
/// This is an assignment problem with costs −log|aᵢⱼ|, solved by shortest augmenting paths.
pub fn strong_diagonal(a: &Csr, task: &Task) -> Result<Option<Vec<u32>>, Cancelled> {
    let n = a.rows();
    let cost = |value: f64| -value.abs().ln();
    let mut row_price: Vec<f64> =
        (0..n).map(|i| a.row(i).map(|(_, v)| cost(v)).fold(f64::INFINITY, f64::min)).collect();
    let mut col_price = vec![0.0; n];
    let (mut row_of, mut col_of): (Vec<Option<usize>>, Vec<Option<usize>>) = (vec![None; n], vec![None; n]);
    for i in (0..n).filter(|&i| a.get(i, i) != 0.0 && cost(a.get(i, i)) == row_price[i]) {
        row_of[i] = Some(i);
        col_of[i] = Some(i);
    }
    let mut distance = vec![f64::INFINITY; n];
    let mut reached_from = vec![0; n];
    for start in 0..n {
        if col_of[start].is_some() {
            continue;
        }
        task.check()?;
        // Distances are not negative, so their bits sort as they do.
        let mut heap = BinaryHeap::new();
        let mut touched = Vec::new();
        let mut row = start;
        let mut length = 0.0;
        let free = loop {
            for (j, value) in a.row(row) {
                let through = length + (cost(value) - row_price[row] - col_price[j]).max(0.0) + 0.0;
                if through < distance[j] {
                    if distance[j].is_infinite() {
                        touched.push(j);
                    }
                    distance[j] = through;
                    reached_from[j] = row;
                    heap.push(Reverse((through.to_bits(), row_of[j].is_some(), j)));
                }
            }
            let nearest =
                std::iter::from_fn(|| heap.pop()).find(|Reverse((bits, _, j))| *bits == distance[*j].to_bits());
            let Some(Reverse((_, _, j))) = nearest else { return Ok(None) };
            length = distance[j];
            match row_of[j] {
                Some(owner) => row = owner,
                None => break j,
            }
        };
        row_price[start] += length;
        for j in touched {
            let gain = length - std::mem::replace(&mut distance[j], f64::INFINITY);
            if let Some(owner) = row_of[j].filter(|_| gain > 0.0) {
                col_price[j] -= gain;
                row_price[owner] += gain;
            }
        }
        let mut next = Some(free);
        while let Some(j) = next {
            row_of[j] = Some(reached_from[j]);
            next = col_of[reached_from[j]].replace(j);
        }
    }
    Ok(row_of.into_iter().map(|row| row.map(|row| row as u32)).collect())
}
