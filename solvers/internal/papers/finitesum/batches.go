package finitesum

import (
	"cmp"

	"github.com/sparsefit/sparsefit/internal/linalg/spectral"
)

// leastSmoothness keeps a step finite on a matrix of zeros.
const leastSmoothness = 1e-300

// Batches is the rows cut into ranges of nearly one size.
type Batches struct {
	// Size is that of the longest.
	Size, Count int
	rows        int
}

// Batches cuts the rows. Size 0 stands for BalancedSize.
func (s *Sum) Batches(size int) Batches {
	rows := len(s.rows)
	count := max(rows/cmp.Or(size, s.BalancedSize()), 1)
	return Batches{Size: (rows + count - 1) / count, Count: count, rows: rows}
}

// BalancedSize returns the rows whose entries are about as many as the
// variables, so that a step's pass over those costs no more than its rows.
func (s *Sum) BalancedSize() int {
	rows := len(s.rows)
	return max(s.dim*rows/(s.entries+rows), 1)
}

// Range returns the rows of one batch.
func (b Batches) Range(batch int) (from, to int) {
	return b.rows * batch / b.Count, b.rows * (batch + 1) / b.Count
}

// LargestLipschitz returns the largest Lipschitz constant of a batch's gradient times
// their number: the L of the papers, whose f is the mean of its components. The
// norm weighs x[j]² by 1/inverseMetric[j]; nil is the Euclidean norm. The answer means
// nothing once going has reported false.
func (s *Sum) LargestLipschitz(b Batches, inverseMetric []float64, going func() bool) (largest float64) {
	image := make([]float64, s.dim)
	for batch := 0; batch < b.Count && going(); batch++ {
		from, to := b.Range(batch)
		if to-from == 1 {
			largest = max(largest, s.rowSmoothness(from, inverseMetric))
			continue
		}
		largest = max(largest, s.smoothness(from, to, inverseMetric, image))
	}
	return max(largest*float64(b.Count), leastSmoothness)
}

func (s *Sum) rowSmoothness(i int, inverseMetric []float64) float64 {
	inverseMetricOf := func(j int) float64 {
		if inverseMetric == nil {
			return 1
		}
		return inverseMetric[j]
	}
	row := s.rows[i]
	squares := 0.0
	for j, v := range row.Entries {
		squares += v * v * inverseMetricOf(j)
	}
	if s.intercept {
		squares += inverseMetricOf(s.dim - 1)
	}
	return s.roots[i] * s.roots[i] * squares
}

func (s *Sum) smoothness(from, to int, inverseMetric, image []float64) float64 {
	return spectral.Largest(to-from, func(v, out []float64) {
		clear(image)
		for i := from; i < to; i++ {
			s.AddRow(i, s.roots[i]*v[i-from], image)
		}
		for j, g := range inverseMetric {
			image[j] *= g
		}
		for i := from; i < to; i++ {
			out[i-from] = s.roots[i] * s.times(i, image)
		}
	})
}
