package compressed

import "testing"

func TestTransposeOfFullLines(t *testing.T) {
	for _, shape := range [][2]int{{1, 1}, {7, 3}, {8, 513}, {19, 1100}} {
		lines, length := shape[0], shape[1]
		value := make([]float64, lines*length)
		for k := range value {
			value[k] = float64(k + 1)
		}
		m := FromFull(lines, length, value).Transpose(2)
		if gotLines, gotLength := m.Shape(); gotLines != length || gotLength != lines || m.NNZ() != len(value) {
			t.Fatalf("%v became %d × %d with %d entries", shape, gotLines, gotLength, m.NNZ())
		}
		for k, want := range value {
			if got := m.At(k%length, k/length); got != want {
				t.Fatalf("%v: entry %d is %v, not %v", shape, k, got, want)
			}
		}
	}
}
