package kernel

import "unsafe"

// Column is a sparse or dense vector. A nil Index means that Value holds
// consecutive entries from position 0.
//
// The methods do not check Index against the length of their dense arguments:
// matrices are validated when built, and callers size vectors by the matrix.
type Column struct {
	Index []int32
	Value []float64
}

func at(y []float64, i int32) *float64 {
	return (*float64)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(y)), uintptr(uint32(i))*8))
}

// Row returns the position of the k-th stored entry.
func (c Column) Row(k int) int {
	if c.Index == nil {
		return k
	}
	return int(c.Index[k])
}

// Cost estimates the time of one pass, in units of one indexed entry.
func (c Column) Cost() int { return CostOfParts(c.Index, c.Value) }

// CostOfParts is [Column.Cost] for a tight loop.
func CostOfParts(index []int32, value []float64) int {
	const overhead, denseSpeedup = 24, 4
	if index == nil {
		return overhead + len(value)/denseSpeedup
	}
	return overhead + len(value)
}

// Dot returns the product of the column with y.
func (c Column) Dot(y []float64) float64 { return DotParts(c.Index, c.Value, y) }

// DotParts is [Column.Dot] for a tight loop. A Column is too large for the compiler
// to keep in registers, and copying one can cost more than a short product.
func DotParts(index []int32, value, y []float64) float64 {
	switch {
	case index == nil:
		return Dot(value, y)
	case useAVX2:
		return sparseDotAVX2(index, value, y)
	}
	return sparseDotGo(index, value, y)
}

// AddTo adds a times the column to y.
func (c Column) AddTo(a float64, y []float64) { AddParts(a, c.Index, c.Value, y) }

// AddParts is [Column.AddTo] for a tight loop.
func AddParts(a float64, index []int32, value, y []float64) {
	switch {
	case index == nil:
		Axpy(a, value, y)
	case useAVX2:
		sparseAxpyAVX2(a, index, value, y)
	default:
		sparseAxpyGo(a, index, value, y)
	}
}

// AddWeightedTo adds a·w[i] times each entry to y[i].
func (c Column) AddWeightedTo(a float64, w, y []float64) {
	switch {
	case c.Index == nil:
		WeightedAxpy(a, w, c.Value, y)
	case useAVX2:
		sparseWeightedAxpyAVX2(a, c.Index, c.Value, w, y)
	default:
		sparseWeightedAxpyGo(a, c.Index, c.Value, w, y)
	}
}

// PanelDot multiplies an indexed column by the eight columns of a panel.
func (c Column) PanelDot(panel []PanelRow, out *PanelRow) {
	if useAVX2 {
		sparsePanelDotAVX2(c.Index, c.Value, panel, out)
		return
	}
	sparsePanelDotGo(c.Index, c.Value, panel, out)
}

func sparseDotGo(index []int32, value, y []float64) float64 {
	var s0, s1, s2, s3 float64
	for len(index) >= 4 && len(value) >= 4 {
		s0 += value[0] * *at(y, index[0])
		s1 += value[1] * *at(y, index[1])
		s2 += value[2] * *at(y, index[2])
		s3 += value[3] * *at(y, index[3])
		index, value = index[4:], value[4:]
	}
	for k, i := range index {
		s0 += value[k] * *at(y, i)
	}
	return (s0 + s1) + (s2 + s3)
}

func sparseAxpyGo(a float64, index []int32, value, y []float64) {
	value = value[:len(index)]
	for k, i := range index {
		*at(y, i) += a * value[k]
	}
}

func sparseWeightedAxpyGo(a float64, index []int32, value, w, y []float64) {
	value = value[:len(index)]
	for k, i := range index {
		*at(y, i) += a * value[k] * *at(w, i)
	}
}

func sparsePanelDotGo(index []int32, value []float64, panel []PanelRow, out *PanelRow) {
	var s0, s1, s2, s3, s4, s5, s6, s7 float64
	for k, i := range index {
		v, row := value[k], &panel[i]
		s0, s1, s2, s3 = s0+v*row[0], s1+v*row[1], s2+v*row[2], s3+v*row[3]
		s4, s5, s6, s7 = s4+v*row[4], s5+v*row[5], s6+v*row[6], s7+v*row[7]
	}
	*out = PanelRow{s0, s1, s2, s3, s4, s5, s6, s7}
}

// AddOuter adds a times an indexed vector's product with itself to a lower
// triangle that is packed by rows. It takes two rows at a time.
func AddOuter(a float64, index []int32, value, packed []float64) {
	value = value[:len(index)]
	row := func(k int) []float64 { return packed[uint(index[k])*(uint(index[k])+1)/2:] }
	k := len(index) % 2
	if k == 1 {
		*at(row(0), index[0]) += a * value[0] * value[0]
	}
	for ; k+1 < len(index); k += 2 {
		upper, lower := row(k), row(k+1)
		ofUpper, ofLower := a*value[k], a*value[k+1]
		for n, i := range index[:k+1] {
			v := value[n]
			*at(upper, i) += ofUpper * v
			*at(lower, i) += ofLower * v
		}
		*at(lower, index[k+1]) += ofLower * value[k+1]
	}
}
