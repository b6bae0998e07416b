use super::*;
use crate::linalg::samples::assert_close;
use crate::support::choice::Choice;
use std::f64::consts::PI;

pub fn graded(axis: Axis) -> Axis {
    let share = |index: usize| index as f64 / axis.intervals as f64;
    let shares = (0..=axis.intervals).map(|index| share(index) - 0.1 * (2.0 * PI * share(index)).sin());
    Axis { grading: Some(shares.collect()), ..axis }
}

pub fn periodic(axis: Axis) -> Axis {
    Axis { is_periodic: true, ..axis }
}

#[test]
fn the_cells_fill_the_domain_in_every_coordinate_system() {
    let radius = graded(Axis::even(1.0, 2.0, 7));
    let angle = graded(periodic(Axis::even(0.0, 2.0 * PI, 9)));
    let height = Axis::even(-1.0, 0.5, 3);
    let cases = [
        (Grid::new(&[radius.clone(), angle.clone(), height.clone()], Coordinates::Cartesian), 2.0 * PI),
        (Grid::new(&[radius.clone(), height], Coordinates::Cylindrical), 4.0 * PI),
        (Grid::new(&[radius.clone(), angle], Coordinates::Polar), 8.0 * PI),
        (Grid::new(&[radius], Coordinates::Spherical), 4.0 * PI * 26.0 / 3.0),
    ];
    for (grid, volume) in cases {
        let total: f64 = grid.nodes().map(|node| grid.volume(node)).sum();
        assert_close(&[total * grid.standard_volume()], &[volume], 1e-12);
        for (node, dimension) in grid.nodes().flat_map(|node| grid.directions().iter().map(move |way| (node, way))) {
            let [low, high] = dimension.edges();
            assert!(grid.neighbour(node, high).is_none_or(|beyond| grid.neighbour(beyond, low) == Some(node)));
        }
    }
}

#[test]
fn unknowns_and_nodes_map_onto_each_other_in_every_order() {
    let axes = [Axis::even(0.0, 1.0, 4), periodic(Axis::even(0.0, 1.0, 3)), Axis::even(0.0, 1.0, 2)];
    for (dimensions, &ordering) in (1..=3).flat_map(|count| Ordering::ALL.iter().map(move |ordering| (count, ordering)))
    {
        let grid = Grid::new(&axes[..dimensions], Coordinates::Cartesian);
        let unknowns = Unknowns::inside(&grid, |edge| edge == Edge::Left, ordering)
            .renumbered(|node| node != [2, 0, 0], ordering == Ordering::RedBlack);
        let found: Vec<Node> = (0..unknowns.count()).map(|unknown| unknowns.node_of(unknown)).collect();
        let expected = grid.nodes().filter(|&node| node[Dimension::X] > 0 && node != [2, 0, 0]);
        assert!(expected.inspect(|node| assert!(found.contains(node))).count() == found.len());
    }
    let by_columns = Unknowns::inside(&Grid::new(&axes, Coordinates::Cartesian), |_| false, Ordering::Column);
    assert_eq!([1, 3, 9].map(|unknown| by_columns.node_of(unknown)), [[0, 0, 1], [0, 1, 0], [1, 0, 0]]);
}
