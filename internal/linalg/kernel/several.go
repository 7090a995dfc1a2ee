package kernel

// Four full columns taken together share their loads of the other vector, and
// keep four streams from memory in flight.

// Dot4 returns the products of y with four vectors, each at least as long.
// It fetches what lies so many entries ahead of each, which need not exist.
func Dot4(x *[4][]float64, y []float64, ahead int) (out [4]float64) {
	for c := range x {
		x[c] = x[c][:len(y)]
	}
	if useAVX2 {
		dot4AVX2(x, y, &out, &laneMasks, ahead)
		return out
	}
	for c := range x {
		out[c] = Dot(y, x[c])
	}
	return out
}

// Axpy4 adds to y four vectors, each at least as long, times their factors.
func Axpy4(factors *[4]float64, x *[4][]float64, y []float64) {
	done := 0
	for c := range x {
		x[c] = x[c][:len(y)]
	}
	if useAVX2 {
		done = len(y) &^ 3
		axpy4AVX2(factors, x, y[:done])
	}
	if done == len(y) {
		return
	}
	for c, factor := range factors {
		Axpy(factor, x[c][done:], y[done:])
	}
}

// Sums4 has, for each of four vectors x, its product with another, Σx[i] and Σx[i]².
type Sums4 struct{ Products, Sums, Squares [4]float64 }

// DotMoments4 finds them in one pass, for vectors that are each at least as long as y.
func DotMoments4(x *[4][]float64, y []float64, out *Sums4) {
	for c := range x {
		x[c] = x[c][:len(y)]
	}
	if useAVX2 {
		dotMoments4AVX2(x, y, out, &laneMasks)
		return
	}
	for c := range x {
		out.Products[c] = Dot(y, x[c])
		out.Sums[c], out.Squares[c] = Moments(x[c], 0)
	}
}
