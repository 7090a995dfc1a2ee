package kernel

import "math"

// How many rows the AVX-512 and AVX2 loops take at once.
const (
	logisticStep512 = 16
	logisticStep256 = 12
)

// Logistic returns Σ w·log(1 + exp(−yz)) for labels y of ±1, and sets each row's
// weighted derivatives in z.
func Logistic(z, y, w, slope, curvature []float64) (sum float64) {
	const block = 512 // rows whose intermediate values stay in the first-level cache
	n := len(z)
	y, w, slope, curvature = y[:n], w[:n], slope[:n], curvature[:n]
	done := 0
	switch {
	case useAVX512:
		done = n - n%logisticStep512
		sum = logisticAVX512(z[:done], y, w, slope, curvature, &expTable, &atanhTable)
	case useAVX2:
		done = n - n%logisticStep256
		sum = logisticAVX2(z[:done], y, w, slope, curvature, &expTable, &atanhTable)
	}
	for from := done; from < n; from += block {
		to := min(from+block, n)
		sum += logisticInPasses(z[from:to], y[from:to], w[from:to], slope[from:to], curvature[from:to])
	}
	return sum
}

func logisticInPasses(z, y, w, slope, curvature []float64) float64 {
	n := len(z)
	y, w, slope, curvature = y[:n], w[:n], slope[:n], curvature[:n]
	// Until the last loop, slope holds exp(−|z|) and curvature its log1p.
	for i, prediction := range z {
		slope[i] = -math.Abs(prediction)
	}
	Exp(slope)
	Log1pUnit(curvature, slope)
	sum := 0.0
	for i, e := range slope {
		// wrong is 1 for a negative margin, else 0: a branch would be mispredicted.
		margin := y[i] * z[i]
		wrong := float64(math.Float64bits(margin) >> 63)
		sum += w[i] * (curvature[i] - wrong*margin)
		share := 1 / (1 + e)
		slope[i] = -y[i] * w[i] * share * (wrong + (1-wrong)*e)
		curvature[i] = w[i] * e * share * share
	}
	return sum
}
