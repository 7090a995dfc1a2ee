package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

const guard = 12345.678

// guarded returns n random numbers, and a check that their neighbours are intact.
func guarded(t *testing.T, rng *rand.Rand, n int) []float64 {
	all := slices.Repeat([]float64{guard}, n+18)
	for i := range n {
		all[9+i] = rng.NormFloat64()
	}
	t.Cleanup(func() {
		for i := range 9 {
			if all[i] != guard || all[9+n+i] != guard {
				t.Errorf("length %d: wrote outside the slice", n)
			}
		}
	})
	return all[9 : 9+n]
}

func agree(t *testing.T, name string, got, want []float64) {
	t.Helper()
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= 1e-12) {
			t.Fatalf("%s[%d] = %v, its twin gives %v", name, i, got[i], want[i])
		}
	}
}

func randomPanel(rng *rand.Rand, n int) []PanelRow {
	panel := make([]PanelRow, n)
	for i := range panel {
		for c := range PanelWidth {
			panel[i][c] = rng.NormFloat64()
		}
	}
	return panel
}

func TestDenseKernelsMatchTheirTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for n := range 70 {
		x, y, w := guarded(t, rng, n), guarded(t, rng, n), guarded(t, rng, n)
		agree(t, "Dot", []float64{Dot(x, y)}, []float64{dotGo(x, y)})
		want := slices.Clone(y)
		Axpy(0.3, x, y)
		axpyGo(0.3, x, want)
		WeightedAxpy(-2, w, x, y)
		weightedAxpyGo(-2, w, x, want)
		agree(t, "Axpy", y, want)

		var got, twin [4]float64
		got[0], got[1] = Moments(x, 0.2)
		twin[0], twin[1] = momentsGo(x, 0.2)
		got[2], got[3] = WeightedMoments(x, w, 0.2)
		twin[2], twin[3] = weightedMomentsGo(x, w, 0.2)
		agree(t, "Moments", got[:], twin[:])

		var products, twins [4]PanelRow
		columns, panel := [4][]float64{x, y, w, x}, randomPanel(rng, n)
		PanelDot4(&columns, panel, &products)
		panelDot4Go(&columns, panel, &twins)
		for c := range 4 {
			agree(t, "PanelDot4", products[c][:], twins[c][:])
		}
	}
}

func TestSparseKernelsMatchDenseOnes(t *testing.T) {
	const rows = 60
	rng := rand.New(rand.NewPCG(2, 2))
	for n := range 40 {
		column := Column{Index: []int32{}, Value: guarded(t, rng, n)}
		dense := make([]float64, rows)
		for k, i := range rng.Perm(rows)[:n] {
			column.Index = append(column.Index, int32(i))
			dense[i] = column.Value[k]
		}
		y, w := guarded(t, rng, rows), guarded(t, rng, rows)
		dot := dotGo(dense, y)
		agree(t, "Dot", []float64{column.Dot(y), sparseDotGo(column.Index, column.Value, y)}, []float64{dot, dot})

		want, twin := slices.Clone(y), slices.Clone(y)
		axpyGo(0.3, dense, want)
		weightedAxpyGo(2, w, dense, want)
		column.AddTo(0.3, y)
		column.AddWeightedTo(2, w, y)
		sparseAxpyGo(0.3, column.Index, column.Value, twin)
		sparseWeightedAxpyGo(2, column.Index, column.Value, w, twin)
		agree(t, "AddTo", y, want)
		agree(t, "sparseAxpyGo", twin, want)

		var got, twinRow PanelRow
		var products [4]PanelRow
		panel := randomPanel(rng, rows)
		column.PanelDot(panel, &got)
		sparsePanelDotGo(column.Index, column.Value, panel, &twinRow)
		panelDot4Go(&[4][]float64{dense}, panel, &products)
		agree(t, "PanelDot", got[:], products[0][:])
		agree(t, "sparsePanelDotGo", twinRow[:], products[0][:])
	}
}

func TestScansMatchOneColumnAtATime(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for rows := 1; rows < 30; rows++ {
		y, got, want := guarded(t, rng, rows), guarded(t, rng, 11), make([]float64, 11)
		start, index, value := []int{0}, []int32(nil), guarded(t, rng, 11*rows)
		for j := range want {
			for _, i := range rng.Perm(rows)[:rng.IntN(rows+1)] {
				index = append(index, int32(i))
			}
			start, want[j] = append(start, len(index)), dotGo(y, value[j*rows:])
		}
		DotFullColumns(value, y, got)
		agree(t, "DotFullColumns", got, want)
		DotSparseColumns(start, index, value, y, got)
		dotSparseColumnsGo(start, index, value, y, want)
		agree(t, "DotSparseColumns", got, want)

		got[0], got[1], _ = Column{append([]int32{}, index...), value[:len(index)]}.moments(Weights{Each: y}, 0)
		want[0], want[1], _ = sparseMomentsGo(index, value, y, 0)
		agree(t, "moments", got[:2], want[:2])
	}
}

func TestExpAndLogMatchPackageMath(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	x := guarded(t, rng, 4003)
	for i := range x {
		x[i] *= math.Pow(10, float64(i%8-4))
	}
	copy(x, []float64{0, -1e300, 1e300, math.Inf(-1)})
	arguments := slices.Clone(x)
	Exp(x)
	for i, v := range arguments {
		if want := math.Exp(min(max(v, expMin), expMax)); !(math.Abs(x[i]-want) <= 5e-16*want) {
			t.Fatalf("Exp(%v) = %v, want %v", v, x[i], want)
		}
		x[i] = min(x[i], 1/x[i])
	}
	logs := guarded(t, rng, len(x))
	Log1pUnit(logs, x)
	for i, v := range x {
		if want := math.Log1p(v); !(math.Abs(logs[i]-want) <= 5e-16*want+1e-320) {
			t.Fatalf("Log1pUnit(%v) = %v, want %v", v, logs[i], want)
		}
	}
}

func TestSpread(t *testing.T) {
	uniform := Weights{Uniform: 0.25, Total: 1}
	weighted := Weights{Each: []float64{0.5, 0, 0.25, 0.25}, Total: 1}
	for _, c := range []struct {
		column        Column
		weights       Weights
		mean, squares float64
	}{
		{Column{Value: []float64{1e9 + 1, 1e9 - 1, 1e9 + 1, 1e9 - 1}}, uniform, 1e9, 1},
		{Column{Value: []float64{0.1, 0.1, 0.1, 0.1}}, uniform, 0.1, 0},
		{Column{Index: []int32{0}, Value: []float64{4}}, uniform, 1, 3},
		{Column{Index: []int32{0, 2, 3}, Value: []float64{7, 7, 7}}, weighted, 7, 0},
		{Column{Value: []float64{2, 9, 0, 0}}, weighted, 1, 1},
	} {
		if mean, squares := c.column.Spread(c.weights, true); mean != c.mean || squares != c.squares {
			t.Errorf("%v: mean %v and spread %v, want %v and %v", c.column, mean, squares, c.mean, c.squares)
		}
	}
}
