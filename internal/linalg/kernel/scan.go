package kernel

// The scans multiply many columns by one vector. Most columns of real data are
// short, so the cost of starting and ending a loop matters as much as the loop.

// scanOverread is how many entries past a column's end the sparse scan loads
// and masks off, to spare a branch that would be mispredicted.
const scanOverread = 8

// DotSparseColumns sets out[j] to the product of y with the entries
// [start[j], start[j+1]) of index and value.
func DotSparseColumns(start []int, index []int32, value, y, out []float64) {
	start, value = start[:len(out)+1], value[:len(index)]
	quick := 0
	if useAVX2 {
		for quick = len(out); quick > 0 && start[quick]+scanOverread > len(index); {
			quick--
		}
		dotSparseColumnsAVX2(start, index, value, y, out[:quick], &laneMasks)
	}
	dotSparseColumnsGo(start[quick:], index, value, y, out[quick:])
}

// DotFullColumns sets out[j] to the product of y with the j-th run of len(y) values.
func DotFullColumns(value, y, out []float64) {
	value, quick := value[:len(out)*len(y)], 0
	if useAVX2 {
		quick = len(out) &^ 3
		dotFullColumnsAVX2(value, y, out[:quick], &laneMasks)
	}
	for j := quick; j < len(out); j++ {
		out[j] = Dot(y, value[j*len(y):])
	}
}

// laneMasks, read from place 8−n, keeps the first n of eight lanes.
var laneMasks = [16]int64{-1, -1, -1, -1, -1, -1, -1, -1}

func dotSparseColumnsGo(start []int, index []int32, value, y, out []float64) {
	for j := range out {
		out[j] = sparseDotGo(index[start[j]:start[j+1]], value[start[j]:start[j+1]], y)
	}
}

// Prefetch asks for the start of the column, which a shuffled sweep would
// otherwise wait for.
func (c *Column) Prefetch() {
	if useAVX2 {
		prefetchAVX2(c)
	}
}
