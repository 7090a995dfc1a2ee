package kernel

// Weights are row weights with their sum. A nil Each gives every row Uniform.
type Weights struct {
	Each    []float64
	Uniform float64
	Total   float64
}

// constantSpread is the squared spread, relative to the squared mean, below
// which a column differs from a constant by rounding alone.
const constantSpread = 1e-28

// Spread returns the column's weighted mean and its weighted sum of squares
// about that mean, with absent entries as zeros. Without centre the mean is 0.
// A constant column has a centred spread of exactly 0.
func (c Column) Spread(w Weights, centre bool) (mean, squares float64) {
	sum, squares, _ := c.moments(w, 0)
	mean, squares, sound := SpreadOfSums(sum, squares, w.Total, centre)
	if sound {
		return mean, squares
	}
	// The subtraction would cancel, so take a second pass about the mean.
	sum, squares, covered := c.moments(w, mean)
	if absent := w.Total - covered; absent > 1e-12*w.Total {
		sum -= absent * mean
		squares += absent * mean * mean
	}
	squares -= sum * sum / w.Total
	mean += sum / w.Total
	if squares <= constantSpread*mean*mean*w.Total {
		squares = 0
	}
	return mean, squares
}

// SpreadOfSums is Spread from the weighted sums of the entries and of their squares.
// The spread is not sound if it has cancelled.
func SpreadOfSums(sum, squares, totalWeight float64, centre bool) (mean, spread float64, sound bool) {
	if !centre || totalWeight == 0 {
		return 0, squares, true
	}
	mean = sum / totalWeight
	offset := mean * sum
	return mean, squares - offset, offset < 0.9*squares
}

// WeightsOf describes w, which it shares unless all its entries are equal.
func WeightsOf(w []float64) Weights {
	if len(w) == 0 {
		return Weights{}
	}
	for _, v := range w {
		if v != w[0] {
			total, _ := Moments(w, 0)
			return Weights{Each: w, Total: total}
		}
	}
	return Weights{Uniform: w[0], Total: w[0] * float64(len(w))}
}

// AddTo adds a times the column, weighted, to y.
func (w *Weights) AddTo(a float64, c Column, y []float64) {
	if w.Each == nil {
		c.AddTo(a*w.Uniform, y)
		return
	}
	c.AddWeightedTo(a, w.Each, y)
}

// uniformMoments is [Column.moments] for rows of one weight.
func uniformMoments(value []float64, weight, centre float64) (sum, squares, covered float64) {
	sum, squares = Moments(value, centre)
	return weight * sum, weight * squares, weight * float64(len(value))
}
