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
	const n, limit = 29, 0.5
	for at := range n + 1 {
		for _, v := range []float64{1.5, -1.5, math.NaN()} {
			quiet := slices.Repeat([]float64{-limit}, n+1)
			zeros := make([]float64, n+1)
			zeros[3] = math.Copysign(0, -1)
			x, loud := slices.Clone(zeros), slices.Clone(quiet)
			x[at] = v
			loud[at] = v
			scales := slices.Repeat([]float64{1}, n+1)
			scales[at] = 0.9
			if some, all := CountNonzeros(x), CountNonzeros(loud); some != 1 || all != n+1 {
				t.Fatalf("%v at %d: the counts are %d and %d", v, at, some, all)
			}
			for from := range n + 1 {
				want := at
				if from > at {
					want = n
				}
				got := []int{
					NextNonzero(x[:n], from),
					NextLoud(x[:n], quiet, nil, limit, from),
					NextLoud(zeros[:n], loud, nil, limit, from),
					NextLoud(zeros[:n], quiet, scales, limit, from),
				}
				if slices.Min(got) != want || slices.Max(got) != want {
					t.Fatalf("%v at %d, from %d: the searches give %v", v, at, from, got)
				}
			}
		}
	}
}

func TestCommonBitsCountsEachBit(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for words := 0; words <= 3*BitsUnit; words += BitsUnit {
		var sets [5][]uint64
		for c := range sets {
			for range words {
				sets[c] = append(sets[c], rng.Uint64())
			}
		}
		var want [4]int
		for c := range want {
			for bit := range 64 * words {
				want[c] += int((sets[4][bit/64] & sets[c][bit/64]) >> (bit % 64) & 1)
			}
		}
		others := [4][]uint64(sets[:4])
		if got, twin := CommonBits(sets[4], &others), commonBitsGo(sets[4], &others); got != want || twin != want {
			t.Errorf("%d words: %v, and its twin %v, want %v", words, got, twin, want)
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
