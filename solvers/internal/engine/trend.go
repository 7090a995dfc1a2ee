package engine

// trend carries the last move of a path on to the next λ. A Lasso path is
// piecewise linear in λ, and the others nearly so.
type trend struct {
	x, slope []float64 // by problem column: the last solution, and its rate of change in λ
	lambda   float64
	// step is the change in λ to anticipate, or 0.
	step float64

	coordinates []int
	targets     []float64
}

// remember notes the run's solution, and the λ that comes next.
func (t *trend) remember(m *Model, next float64) {
	r := m.Run
	if t.x == nil {
		t.x, t.slope = make([]float64, len(r.X)), make([]float64, len(r.X))
	} else if r.Lambda != t.lambda {
		t.step = next - r.Lambda
	}
	for _, j := range m.Columns {
		if t.slope[j] = 0; t.step != 0 {
			t.slope[j] = (r.X[j] - t.x[j]) / (r.Lambda - t.lambda)
		}
		t.x[j] = r.X[j]
	}
	t.lambda = r.Lambda
}

// anticipate starts the first model of a new λ along the trend, if that is lower.
func (t *trend) anticipate(m *Model) {
	if t.step == 0 {
		return
	}
	t.coordinates, t.targets = t.coordinates[:0], t.targets[:0]
	for k, j := range m.Columns {
		if m.isFree(k) {
			lower, upper := m.face(k)
			t.coordinates, t.targets = append(t.coordinates, k), append(t.targets, min(max(m.Main.X[k]+t.step*t.slope[j], lower), upper))
		}
	}
	before, _ := m.Value()
	m.try(t.coordinates, t.targets, before)
	t.step = 0
}
