package softmax

import "github.com/sparsefit/sparsefit/internal/linalg/kernel"

// These are the inner loops of the loss's quadratic model. For one class, p is the
// probabilities and u the change in the scores, and mean is Σ p·u over the classes.
// Both u and mean are times the rows' weights.

// GradientChange returns the change in a column's gradient: Σ column·p·(u − mean).
func GradientChange(column kernel.Column, p, u, mean []float64) (sum float64) {
	u, mean = u[:len(p)], mean[:len(p)]
	if column.Index == nil {
		for i, v := range column.Value {
			sum += v * p[i] * (u[i] - mean[i])
		}
		return sum
	}
	values := column.Value[:len(column.Index)]
	for n, i := range column.Index {
		sum += values[n] * p[i] * (u[i] - mean[i])
	}
	return sum
}

// Move adds delta times a column to the class's scores.
func Move(column kernel.Column, delta float64, weights, p, u, mean []float64) {
	weights, u, mean = weights[:len(p)], u[:len(p)], mean[:len(p)]
	if column.Index == nil {
		for i, v := range column.Value {
			change := delta * v * weights[i]
			u[i] += change
			mean[i] += change * p[i]
		}
		return
	}
	values := column.Value[:len(column.Index)]
	for n, i := range column.Index {
		change := delta * values[n] * weights[i]
		u[i] += change
		mean[i] += change * p[i]
	}
}

// Squares returns the class's share of the curvature along the change.
func Squares(inverseWeights, p, u, mean []float64) (sum float64) {
	inverseWeights, u, mean = inverseWeights[:len(p)], u[:len(p)], mean[:len(p)]
	for i, probability := range p {
		apart := u[i] - mean[i]
		sum += probability * (apart * inverseWeights[i]) * apart
	}
	return sum
}
