package storage

import "github.com/sparsefit/sparsefit/internal/linalg/kernel"

// Products with some of the vectors take the full ones four at a time.

// Full reports whether every vector holds every entry.
func (m *Matrix) Full() bool {
	return m.present == nil && len(m.index) == 0 && len(m.value) == m.vectors*m.length
}

// Dense reports whether every vector is full or empty.
func (m *Matrix) Dense() bool { return len(m.index) == 0 }

// Values returns the values that vector j stores. It is quicker than Vector, which copies its result.
func (m *Matrix) Values(j int) []float64 {
	if m.present != nil {
		_, value := m.Parts(j)
		return value
	}
	return m.value[m.valueStart[j]:m.valueStart[j+1]]
}

// VectorCost returns the cost of vector j.
func (m *Matrix) VectorCost(j int) int {
	return kernel.CostOfParts(m.Parts(j))
}

// four is full vectors, from some position on, that wait to be taken together.
type four struct {
	vectors [4]int
	values  [4][]float64
	count   int
}

// add reports whether there are now four, and if so starts again.
func (f *four) add(vector int, values []float64) bool {
	f.vectors[f.count] = vector
	f.values[f.count] = values
	f.count = (f.count + 1) % len(f.vectors)
	return f.count == 0
}

// AddSome adds to z each listed vector j times x[j]. If no vector has indices, z may be
// only some of the positions, which start at from.
func (m *Matrix) AddSome(vectors []int, x []float64, from int, z []float64) {
	var waiting four
	for _, j := range vectors {
		index, value := m.Parts(j)
		if index != nil || len(value) == 0 {
			kernel.AddParts(x[j], index, value, z)
		} else if waiting.add(j, value[from:]) {
			at := &waiting.vectors
			kernel.Axpy4(&[4]float64{x[at[0]], x[at[1]], x[at[2]], x[at[3]]}, &waiting.values, z)
		}
	}
	for c, j := range waiting.vectors[:waiting.count] {
		kernel.Axpy(x[j], waiting.values[c][:len(z)], z)
	}
}

// DotSome adds to out[j] the product of y with each listed vector j. Like AddSome's z,
// y may start at from. The same vectors' next range is then fetched for a later call.
func (m *Matrix) DotSome(vectors []int, from int, y, out []float64) {
	ahead := 0
	if len(y) < m.length {
		ahead = len(y)
	}
	var waiting four
	for i, j := range vectors {
		index, value := m.Parts(j)
		if index != nil || len(value) == 0 {
			m.prefetch(vectors[i+1:])
			out[j] += kernel.DotParts(index, value, y)
		} else if waiting.add(j, value[from:]) {
			products := kernel.Dot4(&waiting.values, y, ahead)
			for c, vector := range &waiting.vectors {
				out[vector] += products[c]
			}
		}
	}
	for c, j := range waiting.vectors[:waiting.count] {
		out[j] += kernel.Dot(y, waiting.values[c])
	}
}

func (m *Matrix) prefetch(next []int) {
	if len(next) > 0 {
		var vector kernel.Column
		vector.Index, vector.Value = m.Parts(next[0])
		vector.Prefetch()
	}
}
