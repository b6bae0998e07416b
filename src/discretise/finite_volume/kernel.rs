//! The rows of one equation far from sides, shapes and jumps, where they all have one form.
//!
//! That form is compiled to a single formula in the neighbouring values, and run along each line of the grid. Its
//! derivatives by those values are the stencil.

use super::blocks::{State, Variable};
use super::differences::{Site, Window, coordinate};
use super::rows::Part;
use super::setup::Setup;
use crate::formula::{BATCH, Derivative, Graph, Leaf, Local, Registers, Tape, Vertex};
use crate::geometry::grid::{Dimension, Node};
use crate::linalg::parallel::over_lines;
use crate::support::choice::Choice;
use std::ops::Range;

/// Steps from a node along each axis.
pub type Offset = [isize; 3];

/// What a kernel's formula reads.
#[derive(Debug, Clone, PartialEq)]
pub enum Input {
    Neighbour {
        function: usize,
        offset: Offset,
        of: Variable,
    },
    /// The same for every row, as an unknown constant is.
    Slot {
        slot: usize,
        of: Variable,
    },
    Paint {
        layer: usize,
        offset: Offset,
    },
    /// A number for each node of an axis.
    Table {
        axis: usize,
        values: Vec<f64>,
    },
}

pub struct Kernel {
    inputs: Vec<Input>,
    pub value: Tape,
    /// The value where all the neighbours are zero, which is far cheaper.
    at_zero: Tape,
    /// One for each of the `taps`.
    pub partials: Tape,
    /// The inputs that the Jacobian has entries for.
    taps: Vec<usize>,
}

struct Builder<'a> {
    setup: &'a Setup,
    inputs: Vec<Input>,
}

impl Builder<'_> {
    fn input(&mut self, graph: &mut Graph, input: Input) -> Vertex {
        let number = self.inputs.iter().position(|known| *known == input).unwrap_or(self.inputs.len());
        if number == self.inputs.len() {
            self.inputs.push(input);
        }
        graph.leaf(Leaf::Local(Local::Input(number)))
    }

    /// A number for each inner node of an axis. Unless it `varies`, the first stands for all.
    fn along(&mut self, graph: &mut Graph, axis: usize, varies: bool, value: impl Fn(usize) -> f64 + Sync) -> Vertex {
        let nodes = self.setup.grid().axes[axis].nodes();
        let values =
            crate::linalg::vector::tabulate(if varies { nodes } else { 1 }, |index| value(index.clamp(1, nodes - 2)));
        if values.iter().all(|&own| own == values[0]) {
            graph.number(values[0])
        } else {
            self.input(graph, Input::Table { axis, values })
        }
    }

    fn is_uneven(&self, axis: usize) -> bool {
        let own = &self.setup.grid().axes[axis];
        own.grading.is_some() || own.face_offsets.is_some()
    }

    /// A difference along the axes from `axis` down, of what `read` gives for each offset.
    fn difference(
        &mut self,
        graph: &mut Graph,
        orders: [usize; 3],
        halves: [i8; 3],
        axis: usize,
        offset: Offset,
        read: &dyn Fn(Offset) -> Input,
    ) -> Vertex {
        let Some(axis) = axis.checked_sub(1) else { return self.input(graph, read(offset)) };
        let own = &self.setup.grid().axes[axis];
        let window = |index: usize| {
            Window::new(own, orders[axis], 2 * index as isize + isize::from(halves[axis]), 0.0, Window::ANYWHERE, 0)
        };
        let first = window(1);
        let mut terms = Vec::new();
        for (node, _) in first.taps() {
            let weight = self
                .along(graph, axis, self.is_uneven(axis), |index| window(index).weights[(node - first.first) as usize]);
            let mut moved = offset;
            moved[axis] = node - 1;
            terms.push([weight, self.difference(graph, orders, halves, axis, moved, read)]);
        }
        match terms[..] {
            // Subtracting first keeps the digits of a small slope on a high level.
            [[_, low], [weight, high]] if orders[axis] == 1 => {
                let rise = graph.difference(high, low);
                graph.product(weight, rise)
            }
            [[_, low], [weight, high]] => {
                let both = graph.sum(high, low);
                graph.product(weight, both)
            }
            _ => {
                let products: Vec<Vertex> =
                    terms.into_iter().map(|[weight, value]| graph.product(weight, value)).collect();
                graph.total(products)
            }
        }
    }

    fn jet(&mut self, graph: &mut Graph, of: Derivative, halves: [i8; 3]) -> Vertex {
        let variable = Variable::of(Leaf::Jet(of));
        self.difference(graph, of.orders, halves, self.setup.grid().dimensions, [0; 3], &|offset| Input::Neighbour {
            function: of.unknown,
            offset,
            of: variable,
        })
    }

    fn weight(&mut self, graph: &mut Graph, part: &Part) -> Vertex {
        let grid = self.setup.grid();
        let mut weight = graph.number(part.share);
        for &way in grid.directions() {
            let varies = self.is_uneven(way as usize)
                || (way == Dimension::X && grid.coordinates != crate::geometry::grid::Coordinates::Cartesian);
            let factor = self.along(graph, way as usize, varies, |index| part.weight_along(grid, way, index));
            weight = graph.product(weight, factor);
        }
        weight
    }

    fn weighted(&mut self, graph: &mut Graph, part: &Part) -> Vertex {
        let [weight, value] = [self.weight(graph, part), self.at(graph, part.formula, part.halves)];
        graph.product(weight, value)
    }

    /// A formula at so many half steps from the node.
    fn at(&mut self, graph: &mut Graph, formula: Vertex, halves: [i8; 3]) -> Vertex {
        let setup = self.setup;
        let grid = setup.grid();
        graph.rewritten(formula, |graph, leaf| {
            let slot = |constant| Input::Slot { slot: setup.slots().constant(constant), of: Variable::of(leaf) };
            Some(match leaf {
                Leaf::Coordinate(axis) | Leaf::Local(Local::Centre(axis)) => self.along(graph, axis, true, |index| {
                    coordinate(&grid.axes[axis], 2 * index as isize + isize::from(halves[axis]))
                }),
                Leaf::Local(Local::Reach { axis, is_forward }) => {
                    self.along(graph, axis, self.is_uneven(axis), |index| {
                        setup.reach_at(Site { halves, ..Site::at([index; 3]) }, axis, is_forward)
                    })
                }
                Leaf::Local(Local::Step { axis, is_forward }) => {
                    self.along(graph, axis, self.is_uneven(axis), |index| {
                        setup.step_at(Site { halves, ..Site::at([index; 3]) }, axis, is_forward)
                    })
                }
                Leaf::Local(Local::Paint(layer)) => {
                    self.difference(graph, [0; 3], halves, grid.dimensions, [0; 3], &|offset| Input::Paint {
                        layer,
                        offset,
                    })
                }
                Leaf::Jet(of) => self.jet(graph, of, halves),
                Leaf::OneSided { of, along, is_forward } => {
                    let link = Site { halves, ..Site::default() }
                        .towards(Dimension::ALL[along].edges()[usize::from(is_forward)]);
                    self.jet(graph, of, link.halves)
                }
                Leaf::Constant(constant) | Leaf::ConstantRate(constant) => self.input(graph, slot(constant)),
                Leaf::ClockRate => self.input(graph, slot(setup.slots().constants)),
                Leaf::Flux(flux) => {
                    let faces = Part::of_flux(flux).map(|part| self.weighted(graph, &part));
                    let [net, volume] = [graph.total(faces), self.weight(graph, &Part::in_cell(formula))];
                    graph.quotient(net, volume)
                }
                _ => return None,
            })
        })
    }
}

impl Kernel {
    /// `None` if the parts add up to nothing.
    pub fn new(setup: &Setup, graph: &mut Graph, parts: &[Part], by: Variable) -> Option<Self> {
        let mut builder = Builder { setup, inputs: Vec::new() };
        let terms: Vec<Vertex> = parts
            .iter()
            .filter(|part| part.formula != Vertex::ZERO)
            .map(|part| builder.weighted(graph, part))
            .collect();
        let row = Some(graph.total(terms)).filter(|&row| row != Vertex::ZERO)?;
        let inputs = builder.inputs;
        let leaf = |input: usize| Leaf::Local(Local::Input(input));
        let is_tap =
            |&input: &usize| matches!(inputs[input], Input::Neighbour { of, .. } | Input::Slot { of, .. } if of == by);
        let slopes = (0..inputs.len()).filter(is_tap).map(|input| (input, graph.partial(row, leaf(input))));
        let (taps, partials): (Vec<usize>, Vec<Vertex>) = slopes.filter(|slope| slope.1 != Vertex::ZERO).unzip();
        let is_neighbour =
            |leaf| matches!(leaf, Leaf::Local(Local::Input(input)) if matches!(inputs[input], Input::Neighbour { .. }));
        let at_zero = graph.without(row, is_neighbour);
        let tape = |outputs: &[Vertex]| graph.tape(outputs, setup.model.symbols());
        Some(Self { value: tape(&[row]), at_zero: tape(&[at_zero]), partials: tape(&partials), taps, inputs })
    }

    fn input_of(&self, leaf: Leaf) -> &Input {
        let Leaf::Local(Local::Input(input)) = leaf else { unreachable!("a kernel has no other leaves") };
        &self.inputs[input]
    }

    pub fn taps(&self) -> impl ExactSizeIterator<Item = &Input> {
        self.taps.iter().map(|&input| &self.inputs[input])
    }

    /// Whether the stencil changes along an axis.
    pub fn taps_vary_along(&self, way: Dimension) -> bool {
        self.partials
            .inputs()
            .iter()
            .any(|&leaf| !matches!(self.input_of(leaf), Input::Table { axis, .. } if *axis != way as usize))
    }

    /// Runs a tape for up to a batch of nodes on a line, from `first` on.
    pub fn run(&self, setup: &Setup, registers: &mut Registers, state: State, first: Node, count: usize) {
        let slots = setup.slots();
        let own = slots.of_node(0, first);
        registers.run(count, |_, leaf, values| match *self.input_of(leaf) {
            Input::Neighbour { of, .. } | Input::Slot { of, .. } if state.vector(of).is_empty() => values.fill(0.0),
            Input::Neighbour { function, offset, of } => {
                values.copy_from_slice(&state.vector(of)[slots.shifted(own, function, offset)..][..count])
            }
            Input::Slot { slot, of } => values.fill(state.vector(of)[slot]),
            Input::Paint { layer, offset } => {
                values.copy_from_slice(&setup.paint[layer][slots.shifted(own, 0, offset)..][..count])
            }
            Input::Table { axis, values: ref table } if axis == slots.nesting[0] as usize => {
                values.copy_from_slice(&table[first[axis]..][..count])
            }
            Input::Table { axis, values: ref table } => values.fill(table[first[axis]]),
        });
    }

    fn reads_only_zeros(&self, setup: &Setup, state: State, first: Node, count: usize) -> bool {
        let slots = setup.slots();
        self.inputs.iter().all(|input| match *input {
            Input::Neighbour { function, offset, .. } => state.values
                [slots.shifted(slots.of_node(0, first), function, offset)..][..count]
                .iter()
                .fold(true, |all, &value| all & (value == 0.0)),
            _ => true,
        })
    }

    /// The value of each inner node's row, into the slots of one function. `is_mostly_zero` promises that most values are.
    pub fn fill_values(&self, setup: &Setup, state: State, is_mostly_zero: bool, out: &mut [f64]) {
        let [whole, at_zero] = [&self.value, &self.at_zero].map(|tape| tape.with_symbols(state.symbols));
        over_lines(out.len(), 1, out, |places, out| {
            let mut registers = [whole.registers(), at_zero.registers()];
            setup.for_inner_runs(places.clone(), is_mostly_zero, |place, first, count| {
                let registers =
                    &mut registers[usize::from(is_mostly_zero && self.reads_only_zeros(setup, state, first, count))];
                self.run(setup, registers, state, first, count);
                out[place - places.start..][..count].copy_from_slice(&registers.output(0)[..count]);
            });
        });
    }

    /// For each slot of one function, the row's derivative by each tap.
    pub fn all_partials(&self, setup: &Setup, state: State) -> Vec<f64> {
        let tape = self.partials.with_symbols(state.symbols);
        let width = self.taps.len();
        let mut all = vec![0.0; setup.slots().per_function * width];
        over_lines(setup.slots().per_function, width, &mut all[..], |places, out| {
            let mut registers = tape.registers();
            setup.for_inner_runs(places.clone(), false, |place, first, count| {
                self.run(setup, &mut registers, state, first, count);
                for tap in 0..width {
                    let rows = out[(place - places.start) * width..].chunks_mut(width).take(count);
                    rows.zip(registers.output(tap)).for_each(|(row, &partial)| row[tap] = partial);
                }
            });
        });
        all
    }
}

impl Setup {
    /// Hands `each` the runs of nodes off the sides, among these slots of the first function: the slot, the node and
    /// the count, which is at most a batch. With `ends_apart`, the nodes beside the sides come alone.
    pub fn for_inner_runs(&self, places: Range<usize>, ends_apart: bool, mut each: impl FnMut(usize, Node, usize)) {
        let slots = self.slots();
        let shape = slots.grid.shape().map(|nodes| nodes as isize);
        let along = slots.nesting[0];
        let length = slots.strides[slots.nesting[1]];
        for start in (places.start / length * length..places.end).step_by(length) {
            let Some((_, spot)) = slots.locate(start) else { continue };
            if !slots.nesting[1..slots.grid.dimensions].iter().all(|&way| (1..shape[way] - 1).contains(&spot[way])) {
                continue;
            }
            let [first, last] = [1, shape[along] - 2].map(|index| start + (index - spot[along]) as usize);
            let mut place = first.max(places.start);
            while place <= last && place < places.end {
                let end = match ends_apart {
                    true if place == first || place == last => place + 1,
                    true => last,
                    false => last + 1,
                };
                let count = BATCH.min(end.min(places.end) - place);
                let mut node = spot.map(|index| index.max(0) as usize);
                node[along] = place - first + 1;
                each(place, node, count);
                place += count;
            }
        }
    }
}
