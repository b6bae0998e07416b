//! A 2 × 2 system in the plane: its two lines, the energy's contours and each method's path.

use crate::figure::axis::{PlotAxis, Scale, extent, usable};
use crate::figure::contour::contours;
use crate::figure::plot::{Marker, Pen, Point, Shape};
use crate::figure::views::info::{Drag, Group, ViewInfo};
use crate::figure::views::{Built, Scene, because};
use crate::figure::{Figure, Ink};
use crate::geometry::grid::{Field, Lattice};

pub const PLANE: ViewInfo = ViewInfo {
    applies: |experiment| experiment.problem.typed_size() == Some(2),
    drags: &[Drag::Start],
    ..ViewInfo::new("Plane", "A 2 × 2 system's lines and each method's path. Drag the start.", Group::Fields, |scene| {
        scene.plane()
    })
};

impl Scene<'_> {
    fn plane(&mut self) -> Built {
        const LONGEST_PATH: usize = 500;
        let stage = self.need(self.results.stage.clone())?;
        let system = stage.system();
        if system.eq.size() != 2 || system.eq.is_nonlinear() {
            return because("The path is drawn for a linear system of two equations. Choose Matrix and make it 2 × 2.");
        }
        let in_plane = |x: Vec<f64>| Point::try_from(system.in_user_order(x)).unwrap_or_default();
        let rows = [0, 1].map(|i| in_plane(vec![system.eq.a.get(i, 0), system.eq.a.get(i, 1)]));
        let b = &system.eq.b;
        let start = in_plane(stage.start.as_deref().cloned().unwrap_or(vec![0.0; 2]));
        let determinant = rows[0][0] * rows[1][1] - rows[0][1] * rows[1][0];
        let solution = Some([
            (b[0] * rows[1][1] - b[1] * rows[0][1]) / determinant,
            (b[1] * rows[0][0] - b[0] * rows[1][0]) / determinant,
        ])
        .filter(|x| x.iter().all(|x| x.is_finite()));
        let traces: Vec<_> = (0..self.results.lanes.len()).map(|solver| self.results.trace(solver)).collect();
        let end = solution.unwrap_or(start);
        let distance = |a: Point, b: Point| (a[0] - b[0]).hypot(a[1] - b[1]);
        let early = traces[self.selected]
            .value
            .iter()
            .flat_map(|trace| trace.iterates.iter().take(3))
            .filter_map(|x| Point::try_from(&x[..]).ok());
        let framed: Vec<Point> =
            early.filter(|&x| distance(x, end) <= 7.0 * distance(start, end)).chain([start, end]).collect();
        let spans = [0, 1].map(|axis| extent(framed.iter().map(|x| x[axis])));
        let half = 0.7
            * Some((spans[0][1] - spans[0][0]).max(spans[1][1] - spans[1][0]))
                .filter(|&span| span > 0.0)
                .unwrap_or(2.0);
        let ranges = spans.map(|[low, high]| usable([(low + high) / 2.0 - half, (low + high) / 2.0 + half]));
        let mut figure = Figure {
            equal_units: true,
            has_grid: false,
            legend_may_go: true,
            ..Figure::new(PlotAxis::new("x₁", Scale::Linear, ranges[0]), PlotAxis::new("x₂", Scale::Linear, ranges[1]))
        };
        let is_symmetric = system.eq.a.is_symmetric();
        if is_symmetric {
            let energy = |point: Point| {
                let x = system.in_solver_order(point.into());
                (0..2).map(|i| x[i] * (0.5 * (rows[i][0] * point[0] + rows[i][1] * point[1]) - b[i])).sum::<f64>()
            };
            let lattice = Lattice {
                nodes: [101; 2],
                origin: ranges.map(|range| range[0] - 0.25 * half),
                extent: [2.5 * half; 2],
            };
            let field = Field { lattice, values: lattice.all().map(|node| energy(lattice.point(node))).collect() };
            let centre = energy(solution.unwrap_or(start));
            let ends = extent(field.values.iter().copied());
            let levels: Vec<f64> = ends
                .iter()
                .flat_map(|end| (1..14).map(move |k| centre + (end - centre) * (f64::from(k) / 14.0).powi(2)))
                .collect();
            figure.add(
                Shape::Segments(contours(&field, &levels, 20_000).unwrap_or_default()),
                Pen::solid(Ink::Fixed([130, 140, 160, 80]), 0.9),
            );
        }
        for (row, b) in rows.iter().zip(b.iter()) {
            let length = row[0].hypot(row[1]);
            let middle = ranges.map(|[low, high]| (low + high) / 2.0);
            let normal = row.map(|a| a / length);
            let away = (b - row[0] * middle[0] - row[1] * middle[1]) / length;
            let ends = [-50.0 * half, 50.0 * half].map(|along| {
                [middle[0] + away * normal[0] - along * normal[1], middle[1] + away * normal[1] + along * normal[0]]
            });
            figure.add(Shape::Segments(vec![ends]), Pen::solid(Ink::Muted, 1.3));
        }
        for (solver, trace) in traces.into_iter().enumerate() {
            let (Ok(run), Ok(trace)) = (self.run(solver), self.need(trace)) else { continue };
            let path: Vec<Point> = trace
                .iterates
                .iter()
                .take(self.k().min(LONGEST_PATH) + 1)
                .filter_map(|x| x[..].try_into().ok())
                .collect();
            figure.add(Shape::Marks(Marker::Dot, path.clone()), Pen::solid(self.ink(solver), 2.8));
            figure.add_named(run.name(), Shape::Curve(path), Pen::solid(self.ink(solver), 1.8));
        }
        solution.into_iter().for_each(|at| figure.mark(Marker::Ring, at, Ink::Text, 5.5));
        figure.mark(Marker::Handle, start, Ink::Accent, 7.0);
        Ok(figure
            .captioned(if is_symmetric {
                "The two equations, and contours of ½xᵀAx − bᵀx"
            } else {
                "The two equations; an unsymmetric A has no energy"
            })
            .into())
    }
}
