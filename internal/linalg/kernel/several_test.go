package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestKernelsOfSeveralVectorsMatchSingleOnes(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for n := range 40 {
		y := guarded(t, rng, n)
		x := [4][]float64{guarded(t, rng, n), guarded(t, rng, n), guarded(t, rng, n), guarded(t, rng, n)}
		factors := [4]float64{0.3, -2, 5, 1}
		products := Dot4(&x, y, len(y))
		want := slices.Clone(y)
		for c, column := range x {
			agree(t, "Dot4", products[c:], []float64{dotGo(column, y)})
			axpyGo(factors[c], column, want)
		}
		Axpy4(&factors, &x, y)
		agree(t, "Axpy4", y, want)

		var sums Sums4
		DotMoments4(&x, y, &sums)
		for c, column := range x {
			sum, squares := momentsGo(column, 0)
			agree(t, "DotMoments4", []float64{sums.Products[c], sums.Sums[c], sums.Squares[c]}, []float64{dotGo(column, y), sum, squares})
		}
	}
}

func TestSearchesStopAtEachPlace(t *testing.T) {
	const n, limit = 1024 + 29, 0.5
	for at := range n + 1 {
		for _, v := range []float64{1.5, -1.5, math.NaN()} {
			within := slices.Repeat([]float64{-limit}, n+1)
			zeros := make([]float64, n+1)
			zeros[3] = math.Copysign(0, -1)
			x, beyond := slices.Clone(zeros), slices.Clone(within)
			x[at] = v
			beyond[at] = v
			scales := slices.Repeat([]float64{1}, n+1)
			scales[at] = 0.9
			if some, all := CountNonzeros(x), CountNonzeros(beyond); some != 1 || all != n+1 {
				t.Fatalf("%v at %d: the counts are %d and %d", v, at, some, all)
			}
			for _, from := range []int{0, max(at-9, 0), at, min(at+1, n)} {
				want := at
				if from > at {
					want = n
				}
				if got := NextNonzero(x[:n], from); got != want {
					t.Fatalf("%v at %d, from %d: the search gives %d", v, at, from, got)
				}
			}
			for _, l := range []Candidates{{x[:n], within, nil, limit}, {zeros[:n], beyond, nil, limit}, {zeros[:n], within, scales, limit}} {
				if got := slices.Collect(l.Each); len(got) != min(n-at, 1) || at < n && got[0] != at {
					t.Fatalf("%v at %d: %v are candidates", v, at, got)
				}
			}
		}
	}
}

func TestRampFollowsItsFormula(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 8))
	for n := range 30 {
		r := Ramp{Root: 1, Steepness: 0.7, Top: []float64{1, math.Inf(1)}[n%2]}
		for _, v := range []*[]float64{&r.Labels, &r.Weights, &r.Level, &r.Score, &r.Move, &r.Slope, &r.Curvature} {
			*v = guarded(t, rng, n)
		}
		const step = 0.3
		slope, curvature := r.At(step)
		var totals [2]float64
		for k, move := range r.Move {
			height := r.Level[k] + (r.Root-r.Labels[k]*(r.Score[k]+step*move))*r.Steepness
			want := []float64{-r.Labels[k] * r.Weights[k] * min(max(height, 0), r.Top), OrZero(0 <= height && height <= r.Top, r.Weights[k])}
			agree(t, "a row's derivative", []float64{r.Slope[k], r.Curvature[k]}, want)
			totals[0] += want[0] * move
			totals[1] += want[1] * move * move
		}
		agree(t, "the total's derivative", []float64{slope, curvature}, totals[:])
	}
}

func TestCountBitsCountsEachBit(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	words := make([]uint64, 100)
	for i := range words {
		words[i] = rng.Uint64() | 1<<9 // one bit in every word, to fill a tally's byte
	}
	for _, length := range []int{0, 1, 7, 8, 9, 23, 2040, 2047, 2048, 5001} {
		index := make([]int32, length)
		var got, want [WordBits]int
		for k := range index {
			index[k] = rng.Int32N(int32(len(words)))
			for bit := range want {
				want[bit] += int(words[index[k]] >> bit & 1)
			}
		}
		got[3] = 1
		if CountBits(index, words, &got); got != want {
			t.Errorf("%d words: %v, want %v", length, got, want)
		}
	}
}

func TestLogisticMatchesItsFormula(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	near := func(got, want float64) bool { return math.Abs(got-want) <= 4e-15*math.Abs(want)+1e-300 }
	for n := range 70 {
		z, y, w := guarded(t, rng, n), guarded(t, rng, n), guarded(t, rng, n)
		slope, curvature := guarded(t, rng, n), guarded(t, rng, n)
		for i := range z {
			z[i] *= []float64{0, 1e-9, 1, 1, 30, 1000}[rng.IntN(6)]
			y[i] = math.Copysign(1, y[i])
			w[i] *= w[i]
		}
		got := Logistic(z, y, w, slope, curvature)
		want := 0.0
		for i := range z {
			margin := y[i] * z[i]
			want += w[i] * (math.Log1p(math.Exp(-math.Abs(margin))) - min(margin, 0))
			right, wrong := 1/(1+math.Exp(-margin)), 1/(1+math.Exp(margin))
			if !near(slope[i], -y[i]*w[i]*wrong) || !near(curvature[i], w[i]*right*wrong) {
				t.Fatalf("at a margin of %v the derivatives are %v and %v", margin, slope[i]/w[i], curvature[i]/w[i])
			}
		}
		if !near(got, want) {
			t.Fatalf("length %d: the sum is %v, want %v", n, got, want)
		}
		if n > 0 {
			z[n/2] = math.NaN()
			if sum := Logistic(z, y, w, slope, curvature); !math.IsNaN(sum) {
				t.Fatalf("length %d: a NaN gives %v", n, sum)
			}
		}
	}
}
