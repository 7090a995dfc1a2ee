package ipm

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/mem"
)

const (
	geometricPasses = 4
	ruizPasses      = 8
	// A size this many bits below its neighbours is thought to be rounding that stands for 0.
	noiseBits = 36
)

// typical averages sizes that may span many orders, ignoring zeros and infinities.
type typical struct {
	exponents []int16
}

func (t *typical) add(size float64) {
	if size != 0 && finite(size) {
		_, exponent := math.Frexp(size)
		t.exponents = append(t.exponents, int16(exponent))
	}
}

// or returns the geometric mean as a power of two, or the fallback if there is none.
// Sizes far below the top tenth are left out.
func (t *typical) or(fallback float64) float64 {
	if len(t.exponents) == 0 {
		return fallback
	}
	slices.Sort(t.exponents)
	top := t.exponents[len(t.exponents)*9/10]
	first, _ := slices.BinarySearch(t.exponents, top-noiseBits)
	sum := 0
	for _, exponent := range t.exponents[first:] {
		sum += int(exponent)
	}
	return math.Ldexp(0.5, int(math.Round(float64(sum)/float64(len(t.exponents)-first))))
}

func powerOfTwo(size float64) float64 {
	_, exponent := math.Frexp(size * math.Sqrt2)
	return math.Ldexp(0.5, exponent)
}

// equilibrate scales the model so that the largest entry of each line is near 1,
// by Ruiz's method. The curvature of a variable counts as one of its entries.
// Scales are powers of two, so that bounds survive the round trip exactly.
func (m *model) equilibrate() {
	roots := m.curvatureRoots()
	unrelated := make([]bool, m.n)
	switch m.scaling {
	case byColumnNorms:
		m.normaliseColumns(roots)
		return
	case byPasses:
		m.removeUnits(roots, unrelated)
	case byLeastSquares:
		m.fitUnits(roots)
	}
	var ratio typical
	for j, root := range roots {
		if largest := m.largestEntry(j); largest > 0 && !unrelated[j] {
			ratio.add(root / largest)
		}
		m.curved = m.curved || root > 0
	}
	// The objective's units must not decide whether curvature or rows set a scale.
	rootScale := 1 / ratio.or(1)
	m.objectiveScale = rootScale * rootScale

	largest := mem.Make[float64](m.nodes)
	for range ruizPasses {
		for k := range largest {
			largest[k] = m.largestEntry(k) * m.scale[k]
		}
		for j, root := range roots {
			size := root * rootScale * m.scale[j]
			largest[j] = max(largest[j], size*size)
		}
		settled := true
		for k, size := range largest {
			if size > 0 {
				m.scale[k] /= math.Sqrt(size)
				settled = settled && size < 2 && size > 0.5
			}
		}
		if settled {
			break
		}
	}
	for k, scale := range m.scale {
		if m.squared[k] {
			m.scale[k] *= rootScale
		} else {
			m.scale[k] = powerOfTwo(scale)
		}
	}
	m.applyScales()
}

// curvatureRoots returns the square roots of the Hessian's diagonal.
func (m *model) curvatureRoots() []float64 {
	roots := mem.Make[float64](m.n)
	for j := range roots {
		sum := m.curvature[j]
		index, value := m.matrix.Line(j)
		for q, k := range index {
			if m.squared[k] {
				entry := value[q] * m.scale[k]
				sum += entry * entry
			}
		}
		roots[j] = math.Sqrt(sum)
	}
	return roots
}

// removeUnits brings the geometric mean of each line's entries near 1, for the rows
// of A and the variables in turn. Ruiz's method alone would stop at any of many
// equilibria, and keep much of the units that the problem came in.
//
// Entries that are all tiny may mean tiny units, but then the variable's cost and
// curvature are tiny too. If they are not, the entries are rounding, and it marks
// the variable as unrelated to the rows.
func (m *model) removeUnits(roots []float64, unrelated []bool) {
	headroom := m.headroom(roots)
	logs := mem.Make[float64](m.nodes)
	var entries []float64
	centre := func(k, from int) {
		entries = entries[:0]
		top := math.Inf(-1)
		for q := from; q < m.matrix.Start[k+1]; q++ {
			if other, v := m.matrix.Index[q], m.matrix.Value[q]; v != 0 && !m.squared[other] {
				log := roughLog2(math.Abs(v)) + logs[other]
				entries = append(entries, log)
				if log > top {
					top = log
				}
			}
		}
		sum, count := 0.0, 0
		for _, log := range entries {
			if log > top-noiseBits {
				sum += log
				count++
			}
		}
		logs[k] = -sum / float64(max(count, 1))
	}
	for pass := range geometricPasses {
		for j := 0; j < m.n && pass > 0; j++ {
			centre(j, m.rowsFrom[j])
			unrelated[j] = logs[j] > headroom[j]+noiseBits
			if unrelated[j] {
				logs[j] = headroom[j]
			}
		}
		for k := m.n; k < m.nodes; k++ {
			if !m.squared[k] {
				centre(k, m.matrix.Start[k])
			}
		}
	}
	for k, log := range logs {
		m.scale[k] *= math.Exp2(log)
	}
}

// headroom returns how many bits each variable's terms in the objective lie below the largest.
func (m *model) headroom(roots []float64) []float64 {
	costs := make([]float64, m.n)
	for j := range costs {
		costs[j] = math.Abs(m.linear[j]) + m.shapes[j].right
	}
	bits := slices.Repeat([]float64{math.Inf(1)}, m.n)
	for _, sizes := range [][]float64{roots, costs} {
		top := roughLog2(slices.Max(sizes))
		for j, size := range sizes {
			if size > 0 {
				bits[j] = min(bits[j], top-roughLog2(size))
			}
		}
	}
	return bits
}

// roughLog2 is within 0.09 of the logarithm, and exact at powers of two.
func roughLog2(size float64) float64 {
	const mantissaBits, bias = 52, 1023
	return float64(math.Float64bits(size))/(1<<mantissaBits) - bias
}

// largestEntry looks along a line at the scales of its other ends. It passes over
// Q and the squared rows.
func (m *model) largestEntry(k int) float64 {
	if m.squared[k] {
		return 0
	}
	from := m.matrix.Start[k]
	if k < m.n {
		from = m.rowsFrom[k]
	}
	largest := 0.0
	for q := from; q < m.matrix.Start[k+1]; q++ {
		other := m.matrix.Index[q]
		if size := math.Abs(m.matrix.Value[q]) * m.scale[other]; size > largest && !m.squared[other] {
			largest = size
		}
	}
	return largest
}

func (m *model) applyScales() {
	for k, scale := range m.scale {
		index, value := m.matrix.Line(k)
		for q, other := range index {
			value[q] *= scale * m.scale[other]
			if k < m.n && int(other) < m.n {
				value[q] *= m.objectiveScale
			}
		}
		if m.squared[k] {
			continue
		}
		unit := 1 / scale
		if k < m.n {
			unit = scale
			m.linear[k] *= m.objectiveScale * scale
			m.curvature[k] *= m.objectiveScale * scale * scale
		}
		s := &m.shapes[k]
		s.lower /= unit
		s.upper /= unit
		s.knot /= unit
		s.left *= m.objectiveScale * unit
		s.right *= m.objectiveScale * unit
	}
	for _, n := range m.norms {
		for k, j := range n.members {
			n.weights[k] *= m.objectiveScale * m.scale[j]
		}
	}
}
