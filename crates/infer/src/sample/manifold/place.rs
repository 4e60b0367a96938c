//! One point of the [surface](super::surface), with its geometry.

use ndarray::{Array1, Array2};

pub(super) struct Place {
    pub u: Array1<f64>,
    /// The point of the posterior.
    pub point: Vec<f64>,
    /// `R`.
    pub position: Array1<f64>,
    /// `J`.
    pub tangents: Array2<f64>,
    /// `G`.
    pub metric: Array2<f64>,
    /// `G⁻¹`.
    pub inverse: Array2<f64>,
    /// `U`.
    pub potential: f64,
    /// The gradient of `-ln p`.
    pub downhill: Array1<f64>,
    /// `ln √det G`.
    pub ln_volume: f64,
    /// The part of its gradient that is known.
    pub known_volume_gradient: Array1<f64>,
    /// The diagonal of `G⁻¹ G_data`: how much of each coordinate the data determines.
    pub leverages: Array1<f64>,
}

impl Place {
    /// The velocity along the surface that is closest to one in the space round it: `G⁻¹ Jᵀ w`.
    pub fn along(&self, free: &Array1<f64>) -> Array1<f64> {
        self.inverse.dot(&transposed_product(&self.tangents, free))
    }

    /// `H`.
    pub fn energy(&self, velocity: &Array1<f64>) -> f64 {
        self.potential + 0.5 * self.squared_length(velocity)
    }

    /// `vᵀ G v`.
    pub fn squared_length(&self, vector: &Array1<f64>) -> f64 {
        vector.dot(&self.metric.dot(vector))
    }

    /// The velocity after the force `-∇U` has acted for this `time`. `volume_gradient` stands for that of `ln √det G`.
    pub fn kicked(
        &self,
        velocity: &Array1<f64>,
        volume_gradient: Array1<f64>,
        time: f64,
    ) -> Array1<f64> {
        velocity - self.inverse.dot(&(&self.downhill + volume_gradient)) * time
    }
}

/// `Aᵀw`, row by row.
fn transposed_product(matrix: &Array2<f64>, weights: &Array1<f64>) -> Array1<f64> {
    let mut sum = vec![0.0; matrix.ncols()];
    for (row, weight) in matrix.rows().into_iter().zip(weights) {
        let row = row.to_slice().unwrap_or_default();
        (sum.iter_mut().zip(row)).for_each(|(sum, entry)| *sum += weight * entry);
    }
    sum.into()
}
