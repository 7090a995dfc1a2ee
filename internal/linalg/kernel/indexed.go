package kernel

import (
	"slices"
	"unsafe"
)

// indexed is the layout with a row for each value. The rows ascend.
type indexed struct{}

func (indexed) dot(index []int32, value, y []float64) float64 {
	if useAVX2 {
		return sparseDotAVX2(index, value, y)
	}
	return sparseDotGo(index, value, y)
}

func (indexed) addTo(a float64, index []int32, value, y []float64) {
	if useAVX2 {
		sparseAxpyAVX2(a, index, value, y)
		return
	}
	sparseAxpyGo(a, index, value, y)
}

func (indexed) addWeightedTo(a float64, index []int32, value, w, y []float64) {
	if useAVX2 {
		sparseWeightedAxpyAVX2(a, index, value, w, y)
		return
	}
	sparseWeightedAxpyGo(a, index, value, w, y)
}

func (indexed) moments(index []int32, value []float64, w Weights, centre float64) (sum, squares, covered float64) {
	switch {
	case w.Each == nil:
		return uniformMoments(value, w.Uniform, centre)
	case centre == 0 && useAVX2:
		sum, squares = sparseWeightedMomentsAVX2(index, value, w.Each)
		return sum, squares, 0
	}
	return sparseMomentsGo(index, value, w.Each, centre)
}

func (indexed) at(index []int32, value []float64, row int) float64 {
	if k, found := slices.BinarySearch(index, int32(row)); found {
		return value[k]
	}
	return 0
}

func (indexed) slice(index []int32, value []float64, from, to int) Column {
	start, _ := slices.BinarySearch(index, int32(from))
	end, _ := slices.BinarySearch(index, int32(to))
	return Column{Index: index[start:end], Value: value[start:end]}
}

// PanelDot multiplies an indexed column by the eight columns of a panel.
func (c Column) PanelDot(panel []PanelRow, out *PanelRow) {
	if useAVX2 {
		sparsePanelDotAVX2(c.Index, c.Value, panel, out)
		return
	}
	sparsePanelDotGo(c.Index, c.Value, panel, out)
}

// at is &y[i] without the check of bounds.
func at(y []float64, i int32) *float64 {
	return (*float64)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(y)), uintptr(uint32(i))*8))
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

func sparseMomentsGo(index []int32, value, w []float64, centre float64) (sum, squares, covered float64) {
	value = value[:len(index)]
	for k, i := range index {
		weight, d := *at(w, i), value[k]-centre
		covered += weight
		sum += weight * d
		squares += weight * d * d
	}
	return sum, squares, covered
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
