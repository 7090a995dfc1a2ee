package kernel

// full is the layout without indices: the values are those of consecutive rows from
// row 0, zeros included. An empty column has it too.
type full struct{}

func (full) dot(_ []int32, value, y []float64) float64 { return Dot(value, y) }

func (full) addTo(a float64, _ []int32, value, y []float64) { Axpy(a, value, y) }

func (full) addWeightedTo(a float64, _ []int32, value, w, y []float64) { WeightedAxpy(a, w, value, y) }

func (full) moments(_ []int32, value []float64, w Weights, centre float64) (sum, squares, covered float64) {
	if w.Each == nil || len(value) == 0 {
		return uniformMoments(value, w.Uniform, centre)
	}
	sum, squares = WeightedMoments(value, w.Each, centre)
	return sum, squares, w.Total
}

func (full) at(_ []int32, value []float64, row int) float64 {
	if len(value) == 0 {
		return 0
	}
	return value[row]
}

func (full) slice(_ []int32, value []float64, from, to int) Column {
	return Column{Value: value[min(from, len(value)):min(to, len(value))]}
}
