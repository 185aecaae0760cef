//! Summaries of samples.

use std::f64::consts::TAU;

/// The least sample that this share of the samples does not exceed.
pub(crate) fn percentile(samples: &[f64], share: f64) -> Option<f64> {
    let rank = (share * samples.len() as f64).ceil() as usize;
    sorted(samples).get(rank.saturating_sub(1)).copied()
}

pub(crate) fn median(samples: &[f64]) -> Option<f64> {
    let (sorted, count) = (sorted(samples), samples.len());
    Some((sorted.get(count / 2)? + sorted[(count - 1) / 2]) / 2.0)
}

/// 1 for times that lie whole periods apart, as vblanks do, and near 0 for those that drift.
pub(crate) fn coherence(times: &[f64], period: f64) -> f64 {
    let phases = times.iter().map(|time| (TAU * time / period).sin_cos());
    let (x, y) = phases.fold((0.0, 0.0), |sum, (x, y)| (sum.0 + x, sum.1 + y));
    f64::hypot(x, y) / times.len() as f64
}

fn sorted(samples: &[f64]) -> Vec<f64> {
    let mut sorted = samples.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_median_is_the_middle_sample_or_halfway_between_the_two() {
        assert_eq!(median(&[9.0, 1.0, 2.0]), Some(2.0));
        assert_eq!(median(&[9.0, 1.0, 2.0, 3.0]), Some(2.5));
        assert_eq!(median(&[]), None);
    }

    #[test]
    fn the_99th_percentile_of_200_samples_leaves_out_two() {
        let samples: Vec<_> = (1..=200).rev().map(f64::from).collect();
        assert_eq!(percentile(&samples, 0.99), Some(198.0));
        assert_eq!(percentile(&[], 0.99), None);
    }

    #[test]
    fn skipped_periods_are_coherent_and_drift_is_not() {
        assert!(coherence(&[3.0, 13.0, 43.0], 10.0) > 0.999);
        assert!(coherence(&[0.0, 12.5, 25.0, 37.5], 10.0) < 0.001);
    }
}
