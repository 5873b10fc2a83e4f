//! Minimisation by the limited-memory BFGS method, with a line search that halves its step.

use std::collections::VecDeque;

/// How many steps it remembers. A common choice.
const MEMORY: usize = 8;
/// Armijo's share of the decrease that the slope promises.
const SUFFICIENT: f64 = 1e-4;
const MOST_HALVINGS: usize = 30;

struct Memory {
    step: Vec<f64>,
    gradient_change: Vec<f64>,
    /// Their product.
    curvature: f64,
}

fn inner(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn plus(a: &[f64], factor: f64, b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a + factor * b).collect()
}

/// The gradient times the estimate of the inverse Hessian, by the two-loop recursion.
fn newton_step(gradient: &[f64], memories: &VecDeque<Memory>) -> Vec<f64> {
    let mut step = gradient.to_vec();
    let mut shares = Vec::new();
    for memory in memories.iter().rev() {
        let share = inner(&memory.step, &step) / memory.curvature;
        step = plus(&step, -share, &memory.gradient_change);
        shares.push(share);
    }
    let size = match memories.back() {
        Some(last) => last.curvature / inner(&last.gradient_change, &last.gradient_change),
        None => inner(gradient, gradient).sqrt().recip(),
    };
    step.iter_mut().for_each(|entry| *entry *= size);
    for (memory, share) in memories.iter().zip(shares.into_iter().rev()) {
        let excess = inner(&memory.gradient_change, &step) / memory.curvature;
        step = plus(&step, share - excess, &memory.step);
    }
    step
}

/// Moves x downhill for at most so many steps. The function gives its value and writes its gradient. It should vary
/// on a scale of about 1.
pub fn descend(x: &mut Vec<f64>, steps: usize, function: impl Fn(&[f64], &mut [f64]) -> f64) {
    let mut gradient = vec![0.0; x.len()];
    let mut value = function(x, &mut gradient);
    let mut memories = VecDeque::new();
    for _ in 0..steps {
        let uphill = newton_step(&gradient, &memories);
        let slope = inner(&uphill, &gradient);
        let mut next_gradient = vec![0.0; x.len()];
        let attempt = |halvings: usize| {
            let length = 0.5f64.powi(halvings as i32);
            let next = plus(x, -length, &uphill);
            let next_value = function(&next, &mut next_gradient);
            (next_value < value - SUFFICIENT * length * slope).then_some((next, next_value))
        };
        let Some((next, next_value)) = (0..MOST_HALVINGS).find_map(attempt) else { return };
        let step = plus(&next, -1.0, x);
        let gradient_change = plus(&next_gradient, -1.0, &gradient);
        let curvature = inner(&step, &gradient_change);
        if curvature > 0.0 {
            if memories.len() == MEMORY {
                memories.pop_front();
            }
            memories.push_back(Memory { step, gradient_change, curvature });
        }
        *x = next;
        value = next_value;
        gradient = next_gradient;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_follows_rosenbrocks_valley_to_its_minimum() {
        let mut x = vec![-1.2, 1.0];
        descend(&mut x, 1000, |x, gradient| {
            let across = x[1] - x[0] * x[0];
            gradient[0] = 2.0 * (x[0] - 1.0) - 400.0 * x[0] * across;
            gradient[1] = 200.0 * across;
            (1.0 - x[0]).powi(2) + 100.0 * across * across
        });
        assert!(x.iter().all(|x| (x - 1.0).abs() < 1e-6), "{x:?}");
    }
}
