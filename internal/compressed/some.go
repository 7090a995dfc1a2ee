package compressed

import "github.com/sparsefit/sparsefit/internal/kernel"

// Products with some of the lines take the full ones four at a time.

// Full reports whether every line holds every entry.
func (m *Matrix) Full() bool {
	return m.present == nil && len(m.index) == 0 && len(m.value) == m.lines*m.length
}

// Values returns those that line j stores. It is quicker than Line, which copies its result.
func (m *Matrix) Values(j int) []float64 {
	if m.present != nil {
		return m.Line(j).Value
	}
	return m.value[m.valueStart[j]:m.valueStart[j+1]]
}

// LineCost returns the cost of line j.
func (m *Matrix) LineCost(j int) int {
	switch {
	case m.Full():
		return kernel.Column{Value: m.value[:m.length]}.Cost()
	case m.present != nil:
		return m.Line(j).Cost()
	}
	return m.stored(j).Cost()
}

// four is full lines, from some position on, that wait to be taken together.
type four struct {
	lines  [4]int
	values [4][]float64
	count  int
}

// add reports whether there are now four, and if so starts again.
func (f *four) add(line int, values []float64) bool {
	f.lines[f.count] = line
	f.values[f.count] = values
	f.count = (f.count + 1) % len(f.lines)
	return f.count == 0
}

// lineFrom returns line j from a position on, which must be 0 if the line has indices.
func (m *Matrix) lineFrom(j, from int) (line kernel.Column, full bool) {
	if m.Full() {
		return kernel.Column{Value: m.value[j*m.length+from : (j+1)*m.length]}, true
	}
	line = m.Line(j)
	if line.Index != nil || len(line.Value) == 0 {
		return line, false
	}
	line.Value = line.Value[from:]
	return line, true
}

// AddSome adds to z each listed line j times x[j]. If no line has indices, z may be
// only some of the positions, which start at from.
func (m *Matrix) AddSome(lines []int, x []float64, from int, z []float64) {
	var waiting four
	for _, j := range lines {
		line, full := m.lineFrom(j, from)
		if !full {
			line.AddTo(x[j], z)
		} else if waiting.add(j, line.Value) {
			at := &waiting.lines
			kernel.Axpy4(&[4]float64{x[at[0]], x[at[1]], x[at[2]], x[at[3]]}, &waiting.values, z)
		}
	}
	for c, j := range waiting.lines[:waiting.count] {
		kernel.Axpy(x[j], waiting.values[c][:len(z)], z)
	}
}

// DotSome adds to out[j] the product of y with each listed line j. Like AddSome's z,
// y may start at from. The same lines' next stretch is then fetched for a later call.
func (m *Matrix) DotSome(lines []int, from int, y, out []float64) {
	ahead := 0
	if len(y) < m.length {
		ahead = len(y)
	}
	var waiting four
	for i, j := range lines {
		line, full := m.lineFrom(j, from)
		if !full {
			m.prefetch(lines[i+1:])
			out[j] += line.Dot(y)
		} else if waiting.add(j, line.Value) {
			for c, product := range kernel.Dot4(&waiting.values, y, ahead) {
				out[waiting.lines[c]] += product
			}
		}
	}
	for c, j := range waiting.lines[:waiting.count] {
		out[j] += kernel.Dot(y, waiting.values[c])
	}
}

func (m *Matrix) prefetch(next []int) {
	if len(next) > 0 {
		line := m.Line(next[0])
		line.Prefetch()
	}
}
