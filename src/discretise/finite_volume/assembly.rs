//! All the rows of a system: the regular ones by kernels, and the others from their listed terms.

use super::blocks::{Blocks, Compiler, Selection, State, Variable};
use super::kernel::{Input, Kernel};
use super::layout::Row;
use super::rows::Part;
use super::setup::Setup;
use super::terms::Term;

use crate::geometry::grid::{Node, Unknowns};
use crate::linalg::stencil::grid_matrix::GridMatrix;
use crate::linalg::stencil::{AFTER, BEFORE, HERE, NodeTaps, Stencil};
use crate::linalg::vector::tabulate;
use crate::linalg::{Csr, Equations};
use rayon::prelude::*;
use std::sync::Arc;

/// Some rows with their terms.
pub struct Listing {
    /// Their numbers in the system, rising.
    pub rows: Arc<Vec<u32>>,
    pub terms: Vec<Term>,
    /// Whether it has every row, and leaves none to the kernels.
    pub is_whole: bool,
}

pub struct Assembly {
    /// For each equation.
    kernels: Vec<Option<Kernel>>,
    pub listed: Blocks,
    rows: Arc<Vec<u32>>,
    by: Variable,
}

/// A place in a stencil's row: along the lines, across them, and through the planes.
type TapPlace = [usize; 3];

impl Listing {
    pub fn new(setup: &Setup, rows: &[Row]) -> Self {
        let numbered =
            |(row, own): (usize, &Row)| setup.terms_of(own).into_iter().map(move |term| Term { row, ..term });
        Self {
            rows: Arc::new(rows.iter().map(|row| row.number as u32).collect()),
            terms: rows.par_iter().with_min_len(128).enumerate().flat_map_iter(numbered).collect(),
            is_whole: rows.len() == setup.slots().unknowns(),
        }
    }
}

fn tap(taps: &mut NodeTaps, [along, across, through]: TapPlace) -> &mut f64 {
    if through == HERE { &mut taps.plane[across][along] } else { &mut taps.through[usize::from(through == AFTER)] }
}

/// `None` where a stencil has no such tap. In a box it has only those along the axes.
fn tap_place(nodes: &Unknowns, steps: [isize; 3], dimensions: usize) -> Option<TapPlace> {
    let periods = nodes.shape.periods();
    let place = |level: usize| match steps[nodes.nesting[level]] {
        0 => Some(HERE),
        1 => Some(AFTER),
        -1 => Some(BEFORE),
        step if periods[level].wraps && step.unsigned_abs() == periods[level].count - 1 => {
            Some(if step < 0 { AFTER } else { BEFORE })
        }
        _ => None,
    };
    let places = [place(0)?, place(1)?, place(2)?];
    (dimensions < 3 || places.iter().filter(|&&place| place != HERE).count() < 2).then_some(places)
}

fn flattened(slope: f64, flattens: bool) -> f64 {
    if flattens && !slope.is_finite() { 0.0 } else { slope }
}

impl Assembly {
    /// Its Jacobian will be by the variable `by`.
    pub fn new(compiler: &mut Compiler, listing: &Listing, selection: Selection, by: Variable) -> Self {
        let setup = compiler.setup;
        let kernel = |form: &super::rows::RowForm| {
            let selected = |part: &Part| Part {
                formula: selection(&mut compiler.model, part.formula, part.face.is_some()),
                ..*part
            };
            let parts: Vec<Part> = form.parts.iter().map(selected).collect();
            Kernel::new(setup, &mut compiler.model.graph, &parts, by)
        };
        let kernels = if listing.is_whole { Vec::new() } else { setup.forms.iter().map(kernel).collect() };
        Self {
            kernels,
            listed: compiler.blocks(&listing.terms, listing.rows.len(), selection),
            rows: listing.rows.clone(),
            by,
        }
    }

    /// Each row's sum, times `sign`. `is_mostly_zero` promises that only the held values are not.
    pub fn sums(&self, setup: &Setup, state: State, sign: f64, is_mostly_zero: bool) -> Vec<f64> {
        let per_function = setup.slots().per_function;
        let mut by_slot =
            vec![0.0; if self.kernels.iter().any(Option::is_some) { self.kernels.len() * per_function } else { 0 }];
        for (kernel, out) in self.kernels.iter().zip(by_slot.chunks_mut(per_function)) {
            kernel.iter().for_each(|kernel| kernel.fill_values(setup, state, is_mostly_zero, out));
        }
        let origins = &setup.layout.origins;
        let mut sums =
            tabulate(origins.len(), |row| by_slot.get(origins[row] as usize).map_or(0.0, |sum| sign * sum + 0.0));
        self.rows.iter().zip(self.listed.sums(state)).for_each(|(&row, sum)| sums[row as usize] = sign * sum + 0.0);
        sums
    }

    /// Whether its Jacobian may change with a symbol.
    pub fn slopes_use(&self, symbol: usize) -> bool {
        self.kernels.iter().flatten().any(|kernel| kernel.partials.uses_symbol(symbol))
            || self.listed.slopes_use(symbol)
    }

    /// The Jacobian as a sparse matrix. See [`Blocks::jacobian`] for `flattens`.
    fn csr_from(&self, setup: &Setup, state: State, listed: &Csr, flattens: bool) -> Csr {
        let slots = setup.slots();
        let partials: Vec<Vec<f64>> = self
            .kernels
            .iter()
            .map(|kernel| kernel.as_ref().map_or(Vec::new(), |kernel| kernel.all_partials(setup, state)))
            .collect();
        Csr::from_rows(slots.unknowns(), slots.unknowns(), |row, entries| {
            let mut push = |slot: usize, slope: f64| {
                slots.unknown(slot).into_iter().for_each(|column| entries.push(column, slope))
            };
            if let Ok(own) = self.rows.binary_search(&(row as u32)) {
                return listed.row(own).for_each(|(slot, slope)| push(slot, slope));
            }
            let origin = setup.layout.origins[row] as usize;
            let [equation, place] = [origin / slots.per_function, origin % slots.per_function];
            let Some(kernel) = &self.kernels[equation] else { return };
            for (input, &slope) in kernel.taps().zip(&partials[equation][place * kernel.taps().len()..]) {
                match *input {
                    Input::Neighbour { function, offset, .. } => {
                        push(slots.shifted(place, function, offset), flattened(slope, flattens))
                    }
                    Input::Slot { slot, .. } => push(slot, flattened(slope, flattens)),
                    _ => {}
                }
            }
        })
    }

    pub fn csr(&self, setup: &Setup, state: State, flattens: bool) -> Csr {
        self.csr_from(setup, state, &self.listed.jacobian(state, self.by, flattens), flattens)
    }

    /// The listed rows with their places in the stencil, by rising place. `None` if one is too wide for it.
    fn listed_taps(&self, setup: &Setup, nodes: &Unknowns, listed: &Csr) -> Option<Vec<(usize, NodeTaps)>> {
        let slots = setup.slots();
        let of_row = |(own, &row): (usize, &u32)| {
            let node = nodes.node_of(row as usize);
            let mut taps = NodeTaps::default();
            for (slot, slope) in listed.row(own).filter(|&(slot, _)| slots.unknown(slot).is_some()) {
                let (_, spot) = slots.locate(slot)?;
                *tap(
                    &mut taps,
                    tap_place(
                        nodes,
                        std::array::from_fn(|axis| spot[axis] - node[axis] as isize),
                        slots.grid.dimensions,
                    )?,
                ) = slope;
            }
            Some((nodes.place_of(node)?, taps))
        };
        let mut all: Vec<_> = self.rows.par_iter().with_min_len(1024).enumerate().map(of_row).collect::<Option<_>>()?;
        all.sort_by_key(|row| row.0);
        Some(all)
    }

    /// The kernel's taps on the inner nodes of one line of the stencil, which starts at the node `start`.
    fn fill_line(
        &self,
        setup: &Setup,
        state: State,
        places: &[TapPlace],
        start: Node,
        flattens: bool,
        line: &mut [NodeTaps],
    ) {
        let Some(Some(kernel)) = self.kernels.first() else { return };
        let slots = setup.slots();
        let own = slots.of_node(0, start);
        let tape = kernel.partials.with_symbols(state.symbols);
        let mut registers = tape.registers();
        setup.for_inner_runs(own..own + line.len(), false, |place, first, count| {
            kernel.run(setup, &mut registers, state, first, count);
            for (number, (input, &tap_place)) in kernel.taps().zip(places).enumerate() {
                let Input::Neighbour { offset, .. } = *input else { continue };
                let pairs =
                    slots.numbers(place, count).iter().zip(slots.numbers(slots.shifted(place, 0, offset), count));
                for ((taps, &slope), (row, column)) in
                    line[place - own..].iter_mut().zip(registers.output(number)).zip(pairs)
                {
                    *tap(taps, tap_place) =
                        if row.max(column) == &super::slots::KNOWN { 0.0 } else { flattened(slope, flattens) };
                }
            }
        });
    }

    fn stencil(&self, setup: &Setup, state: State, listed: &Csr, flattens: bool) -> Option<GridMatrix> {
        let nodes = setup.layout.nodes.as_ref()?;
        let grid = setup.grid();
        let kernel = self.kernels.first().and_then(Option::as_ref);
        let place = |input: &Input| {
            if let Input::Neighbour { offset, .. } = *input { tap_place(nodes, offset, grid.dimensions) } else { None }
        };
        let places: Vec<TapPlace> = kernel.iter().flat_map(|kernel| kernel.taps()).map(place).collect::<Option<_>>()?;
        let listed = self.listed_taps(setup, nodes, listed)?;
        let shape = nodes.shape;
        let length = shape.along.count;
        let listed_on = |line: usize| {
            let [from, to] = [line, line + 1].map(|line| listed.partition_point(|row| row.0 < line * length));
            listed[from..to].iter().map(move |(place, taps)| (place - line * length, taps))
        };
        let are_alike =
            nodes.count() == shape.size() && kernel.is_some_and(|kernel| !kernel.taps_vary_along(nodes.nesting[1]));
        let repeats = |line: usize| {
            are_alike
                && (2..shape.across.count - 1).contains(&(line % shape.across.count))
                && listed_on(line).eq(listed_on(line - 1))
        };
        let taps = |line: usize| {
            let mut taps = vec![NodeTaps::default(); length];
            self.fill_line(setup, state, &places, nodes.node_on(line, 0), flattens, &mut taps);
            listed_on(line).for_each(|(position, own)| taps[position] = *own);
            taps
        };
        Some(GridMatrix {
            stencil: Stencil::from_lines(shape, repeats, taps).with_equal_lines_shared(),
            numbering: nodes.numbering.clone(),
        })
    }

    /// The Jacobian as the matrix of a system with no right-hand side yet. It is a stencil wherever it has that shape,
    /// so that the fused kernels, line sweeps and geometric multigrid apply.
    pub fn matrix(&self, setup: &Setup, state: State, flattens: bool) -> Equations {
        let listed = self.listed.jacobian(state, self.by, flattens);
        match self.stencil(setup, state, &listed, flattens) {
            Some(matrix) => {
                Equations { is_evenly_coupled: setup.is_evenly_coupled, ..Equations::on_grid(matrix, Vec::new()) }
            }
            None => Equations::linear(self.csr_from(setup, state, &listed, flattens), Vec::new()),
        }
    }
}
