//! Adding up the terms of one row of a sparse product, by column.

use super::csr::RowBuilder;

pub struct Accumulator {
    sums: Vec<f64>,
    /// The first `count` are the columns that have a sum. One whose sum passed through zero is there twice.
    touched: Vec<u32>,
    count: usize,
}

impl Accumulator {
    pub fn new(cols: usize) -> Self {
        Self { sums: vec![0.0; cols], touched: Vec::new(), count: 0 }
    }

    /// Adds at most `most` terms.
    #[inline(always)]
    pub fn add(&mut self, most: usize, terms: impl Iterator<Item = (usize, f64)>) {
        if self.touched.len() < self.count + most {
            self.touched.resize(self.count + most, 0);
        }
        let mut count = self.count;
        terms.for_each(|(col, value)| {
            // Whether a column is new cannot be guessed, so there is no branch on it.
            self.touched[count] = col as u32;
            count += usize::from(self.sums[col] == 0.0);
            self.sums[col] += value;
        });
        self.count = count;
    }

    /// Leaves it ready for the next row.
    #[inline]
    pub fn empty_into(&mut self, row: &mut RowBuilder) {
        let touched = &mut self.touched[..std::mem::take(&mut self.count)];
        touched.sort_unstable();
        touched.iter().for_each(|&col| row.push(col as usize, std::mem::take(&mut self.sums[col as usize])));
    }
}
