// Package kernel holds the inner loops. Each assembly routine has a pure Go
// twin behind the same signature; the CPU decides at run time, and the noasm
// build tag turns assembly off.
package kernel

// PanelWidth is how many columns a panel interleaves: one cache line a row.
const PanelWidth = 8

// PanelRow is one row of a panel, or the products of a column with a panel.
type PanelRow = [PanelWidth]float64

// Dot returns Σ x[i]·y[i] over the length of x.
func Dot(x, y []float64) float64 {
	y = y[:len(x)]
	if useVector {
		return dotVector(x, y)
	}
	return dotGo(x, y)
}

// Axpy adds a·x to the first len(x) entries of y.
func Axpy(a float64, x, y []float64) {
	y = y[:len(x)]
	if useVector {
		axpyVector(a, x, y)
		return
	}
	axpyGo(a, x, y)
}

// WeightedAxpy adds a·w[i]·x[i] to y[i] over the length of x.
func WeightedAxpy(a float64, w, x, y []float64) {
	w, y = w[:len(x)], y[:len(x)]
	if useVector {
		weightedAxpyVector(a, w, x, y)
		return
	}
	weightedAxpyGo(a, w, x, y)
}

// Moments returns Σ(x[i]−centre) and Σ(x[i]−centre)².
func Moments(x []float64, centre float64) (sum, squares float64) {
	if useVector {
		return momentsVector(x, centre)
	}
	return momentsGo(x, centre)
}

// WeightedMoments returns Σw[i](x[i]−centre) and Σw[i](x[i]−centre)².
func WeightedMoments(x, w []float64, centre float64) (sum, squares float64) {
	w = w[:len(x)]
	if useVector {
		return weightedMomentsVector(x, w, centre)
	}
	return weightedMomentsGo(x, w, centre)
}

// PanelDot4 multiplies four dense columns, each at least as long as the panel,
// by the panel's eight.
func PanelDot4(x *[4][]float64, panel []PanelRow, out *[4]PanelRow) {
	for c := range x {
		x[c] = x[c][:len(panel)]
	}
	if useVector {
		panelDot4Vector(x, panel, out)
		return
	}
	panelDot4Go(x, panel, out)
}

func dotGo(x, y []float64) float64 {
	var s0, s1, s2, s3 float64
	for len(x) >= 4 && len(y) >= 4 {
		s0 += x[0] * y[0]
		s1 += x[1] * y[1]
		s2 += x[2] * y[2]
		s3 += x[3] * y[3]
		x, y = x[4:], y[4:]
	}
	for i, v := range x {
		s0 += v * y[i]
	}
	return (s0 + s1) + (s2 + s3)
}

func axpyGo(a float64, x, y []float64) {
	y = y[:len(x)]
	for i, v := range x {
		y[i] += a * v
	}
}

func weightedAxpyGo(a float64, w, x, y []float64) {
	w, y = w[:len(x)], y[:len(x)]
	for i, v := range x {
		y[i] += a * (w[i] * v)
	}
}

func momentsGo(x []float64, centre float64) (sum, squares float64) {
	for _, v := range x {
		d := v - centre
		sum += d
		squares += d * d
	}
	return sum, squares
}

func weightedMomentsGo(x, w []float64, centre float64) (sum, squares float64) {
	for i, v := range x {
		d := v - centre
		sum += w[i] * d
		squares += w[i] * d * d
	}
	return sum, squares
}

func panelDot4Go(x *[4][]float64, panel []PanelRow, out *[4]PanelRow) {
	for c, column := range x {
		var s0, s1, s2, s3, s4, s5, s6, s7 float64
		for i, v := range column {
			row := &panel[i]
			s0, s1, s2, s3 = s0+v*row[0], s1+v*row[1], s2+v*row[2], s3+v*row[3]
			s4, s5, s6, s7 = s4+v*row[4], s5+v*row[5], s6+v*row[6], s7+v*row[7]
		}
		out[c] = PanelRow{s0, s1, s2, s3, s4, s5, s6, s7}
	}
}
