//! A solution on its grid, for ParaView.

use crate::discretise::Fields;
use crate::formats::write;
use crate::formats::write::{GridData, GridPoints};
use crate::geometry::grid::{Axis, Coordinates, Grid, Node};
use std::io::{self, Write};

/// A periodic axis gets its first nodes again at its far end, which closes the picture.
pub fn write_fields(fields: &dyn Fields, names: &[String], out: &mut dyn Write) -> io::Result<()> {
    let field = fields.nodal(0);
    let axes = field.grid().axes.clone().map(|axis| Axis { is_periodic: false, ..axis });
    let closed = Grid { axes, ..field.grid().clone() };
    let own_shape = field.grid().shape();
    let named = |(function, name): (usize, &String)| {
        let value = |node: Node| fields.nodal(function).value([0, 1, 2].map(|index| node[index] % own_shape[index]));
        (name.clone(), closed.nodes().map(value).collect())
    };
    let functions: Vec<(String, Vec<f64>)> = names.iter().enumerate().map(named).collect();
    let listed: Vec<_>;
    let points = if closed.coordinates == Coordinates::Polar || closed.axes.iter().any(|axis| axis.grading.is_some()) {
        listed = closed.nodes().map(|node| closed.coordinates.drawn(closed.position(node))).collect();
        GridPoints::Listed(&listed)
    } else {
        GridPoints::Even { origin: closed.position([0; 3]), spacing: closed.axes.each_ref().map(Axis::spacing) }
    };
    write::vtk(&GridData { nodes: closed.shape(), points, functions: &functions }, out)
}
