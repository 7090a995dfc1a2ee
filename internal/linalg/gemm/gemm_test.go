package gemm

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func random(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

func randomColumns(rng *rand.Rand, rows, cols int) Columns {
	var x Columns
	for range cols {
		x.Values = append(x.Values, random(rng, rows))
	}
	return x
}

// check compares add with the plain sums in entry, for every kernel. It also
// checks that nothing else is written, and that workers change no bit.
func check(t *testing.T, m, n int, lower bool, entry func(i, j int) float64, add func(c Rows, workers int)) {
	t.Helper()
	stride := n + 3
	start := random(rand.New(rand.NewPCG(9, 9)), (m+1)*stride)
	want := slices.Clone(start)
	for i := range m {
		for j := range n {
			if !lower || j <= i {
				want[i*stride+j] += entry(i, j)
			}
		}
	}
	defer func(chosen tileKernel) { addTile = chosen }(addTile)
	for index, kernel := range append(assemblyKernels(), addTileGo) {
		addTile = kernel
		alone := slices.Clone(start)
		add(strided(alone, stride), 0)
		for at := range want {
			if !(math.Abs(alone[at]-want[at]) <= 1e-11*(1+math.Abs(want[at]))) {
				t.Fatalf("kernel %d, %d×%d: entry %d, %d is %v, want %v", index, m, n, at/stride, at%stride, alone[at], want[at])
			}
		}
		shared := slices.Clone(start)
		add(strided(shared, stride), 3)
		if !slices.Equal(shared, alone) {
			t.Fatalf("kernel %d, %d×%d: three workers change the result", index, m, n)
		}
	}
}

func TestProductMatchesPlainSums(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	shapes := [][3]int{{0, 3, 3}, {3, 0, 3}, {3, 3, 0}, {bandRows + 9, 30, 5}, {203, blockCols + 7, blockDepth + 3}}
	for range 60 {
		shapes = append(shapes, [3]int{1 + rng.IntN(60), 1 + rng.IntN(60), 1 + rng.IntN(20)})
	}
	for _, shape := range shapes {
		p := Product{M: shape[0], N: shape[1], K: shape[2], Alpha: -0.7}
		p.A = strided(random(rng, p.M*(p.K+1)), p.K+1)
		p.TransposedB = rng.IntN(2) == 0
		b := random(rng, p.N*p.K)
		p.B = strided(b, p.K)
		rowStep, termStep := p.K, 1
		if p.TransposedB {
			p.B = strided(b, p.N)
			rowStep, termStep = 1, p.N
		}
		entry := func(i, j int) (sum float64) {
			for k, a := range p.A(i)[:p.K] {
				sum += a * b[j*rowStep+k*termStep]
			}
			return p.Alpha * sum
		}
		for _, p.Lower = range []bool{false, true} {
			check(t, p.M, p.N, p.Lower, entry, func(c Rows, workers int) {
				p.Workers = workers
				p.AddTo(c)
			})
		}
	}
}

func TestGramsMatchPlainSums(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for _, shape := range [][2]int{{1, 1}, {7, 30}, {blockDepth + 5, blockCols + 9}, {3*shortestPart + 1, 26}} {
		rows, cols := shape[0], shape[1]
		x := randomColumns(rng, rows, cols)
		checkGrams(t, x, x.Values, nil)

		// Centring after the products would lose every digit at this offset.
		const offset = 1e9
		centred := make([][]float64, cols)
		for j, column := range x.Values {
			x.Centres = append(x.Centres, offset+float64(j))
			for i := range column {
				column[i] += x.Centres[j]
				centred[j] = append(centred[j], column[i]-x.Centres[j])
			}
		}
		weights := random(rng, max(rows, cols))
		checkGrams(t, x, centred, weights)
		floats.Mul(weights, weights)
		checkGrams(t, x, centred, weights)
	}
}

func checkGrams(t *testing.T, x Columns, centred [][]float64, weights []float64) {
	t.Helper()
	rows, cols := len(centred[0]), len(centred)
	diagonal := weights
	if weights == nil {
		diagonal = slices.Repeat([]float64{1}, max(rows, cols))
	}
	ofColumns := func(i, j int) (sum float64) {
		for k := range rows {
			sum += diagonal[k] * centred[i][k] * centred[j][k]
		}
		return sum
	}
	check(t, cols, cols, true, ofColumns, func(c Rows, workers int) { x.ExtendGram(c, 0, weights, workers) })
	known := cols / 3
	ofNewColumns := func(i, j int) float64 {
		if i < known {
			return 0
		}
		return ofColumns(i, j)
	}
	check(t, cols, cols, true, ofNewColumns, func(c Rows, workers int) { x.ExtendGram(c, known, weights, workers) })
	if rows > shortestPart {
		return
	}
	ofRows := func(i, j int) (sum float64) {
		for k, column := range centred {
			sum += diagonal[k] * column[i] * column[j]
		}
		return sum
	}
	check(t, rows, rows, true, ofRows, func(c Rows, workers int) { x.AddRowGram(c, weights, workers) })
}

func measure(b *testing.B, name string, operations int, run func()) {
	b.Run(name, func(b *testing.B) {
		for b.Loop() {
			run()
		}
		b.ReportMetric(float64(operations)*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
	})
}

func BenchmarkProduct(b *testing.B) {
	const n = 1000
	x := random(rand.New(rand.NewPCG(1, 1)), n*n)
	c := make([]float64, n*n)
	p := Product{M: n, N: n, K: n, Alpha: 1, A: strided(x, n), B: strided(x, n)}
	defer func(chosen tileKernel) { addTile = chosen }(addTile)
	for index, kernel := range append(assemblyKernels(), addTileGo) {
		addTile = kernel
		measure(b, fmt.Sprint("kernel", index), 2*n*n*n, func() { p.AddTo(strided(c, n)) })
	}
	left, right := mat.NewDense(n, n, x), mat.NewDense(n, n, x)
	measure(b, "gonum", 2*n*n*n, func() { mat.NewDense(n, n, c).Mul(left, right.T()) })
}

func BenchmarkGram(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 1))
	c := strided(make([]float64, 500*500), 500)
	weights := random(rng, 200_000)
	tall := randomColumns(rng, 200_000, 100)
	measure(b, "tall", 200_000*100*101, func() { tall.ExtendGram(c, 0, weights, 1) })
	wide := randomColumns(rng, 500, 5000)
	measure(b, "wide", 5000*500*501, func() { wide.AddRowGram(c, weights, 1) })
}

// strided returns the row-major matrix whose row i starts at data[i·stride].
func strided(data []float64, stride int) Rows {
	return func(i int) []float64 { return data[i*stride:] }
}
