package derivcheck

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/trait"
)

// Loss checks a caller's loss on a few of the rows. offset may be nil.
func Loss(loss trait.Evaluator, labels, weights, offset []float64) error {
	traits := trait.OfLoss(loss)
	if traits.Name != trait.Custom {
		return nil
	}
	rows := sampleRows(labels, weights)
	var slopes, curvatures readings
	seen := map[[2]float64]bool{}
	for _, i := range rows {
		// With one weight for all, a derivative that leaves it out is off by one factor.
		r := row{loss: loss, label: labels[i], weight: weights[rows[0]]}
		start := 0.0
		if offset != nil {
			start = offset[i]
		}
		if seen[[2]float64{r.label, start}] {
			continue
		}
		seen[[2]float64{r.label, start}] = true
		for _, p := range r.descend(start) {
			step, longest := firstStep*p.back, math.Abs(p.back)
			if slope, ok := curve(r.value).measure(p.z, step, longest); ok {
				slope.label = r.label
				slopes = append(slopes, slope)
			}
			curvature, ok := curve(r.slope).measure(p.z, step, longest)
			if ok && !near(curvature.claimed, traits.CurvatureBound, tolerance) {
				curvature.label = r.label
				curvatures = append(curvatures, curvature)
			}
		}
	}
	const format = "the %s of the loss %T disagrees with its %s: at z = %.6g and y = %.6g it is %.6g, where finite differences give %.6g; " +
		"Eval must set %[1]s[i] to w[i] times the %[8]s derivative in z"
	if r, wrong := slopes.wrongSlope(); wrong {
		return notice.BadOption.Errorf(format, "slope", loss, "values", r.at, r.label, r.claimed, r.measured, "first")
	}
	if r, wrong := curvatures.wrongCurvature(); wrong {
		return notice.BadOption.Errorf(format, "curvature", loss, "derivative", r.at, r.label, r.claimed, r.measured, "second")
	}
	return nil
}

// sampleRows returns rows that have weight: those of the extreme labels, and a few others.
func sampleRows(labels, weights []float64) (rows []int) {
	const others = 4
	lowest, highest := -1, -1
	for i, y := range labels {
		if weights[i] == 0 {
			continue
		}
		if lowest < 0 || y < labels[lowest] {
			lowest = i
		}
		if highest < 0 || y > labels[highest] {
			highest = i
		}
		if i*others >= len(rows)*len(labels) {
			rows = append(rows, i)
		}
	}
	if lowest < 0 {
		return nil
	}
	return append(rows, lowest, highest)
}

// row is the loss of one label, for each unit of weight.
type row struct {
	loss          trait.Evaluator
	label, weight float64
}

// eval passes the row twice, which tells a sum from a mean.
func (r row) eval(z float64) (value, slope, curvature float64) {
	var slopes, curvatures [2]float64
	sum := r.loss.Eval([]float64{z, z}, []float64{r.label, r.label}, []float64{r.weight, r.weight}, slopes[:], curvatures[:])
	return sum / 2 / r.weight, slopes[0] / r.weight, curvatures[0] / r.weight
}

func (r row) value(z float64) (value, slope float64) {
	value, slope, _ = r.eval(z)
	return value, slope
}

func (r row) slope(z float64) (slope, curvature float64) {
	_, slope, curvature = r.eval(z)
	return slope, curvature
}

// probe is a score, and the way back to the one before it.
type probe struct{ z, back float64 }

// descend returns scores of ever lower loss, found from its values alone. A solver
// visits such scores, whatever the link and the scale. At others a sound loss may be
// undefined, or cut off to avoid an overflow.
func (r row) descend(z float64) (probes []probe) {
	const (
		mostProbes = 10
		mostTries  = 300 // enough to shrink to the smallest labels
	)
	lowest, _ := curve(r.value).at(z)
	if math.IsNaN(lowest) {
		lowest = math.Inf(1)
	}
	step := r.firstMove(z, lowest)
	for try := 0; try < 2*mostTries && len(probes) < mostProbes && z+step != z; try++ {
		value, _ := curve(r.value).at(z + step)
		switch {
		case finite(value) && value < lowest:
			z += step
			lowest = value
			probes = append(probes, probe{z: z, back: -step})
		case step > 0:
			step = -step
		default:
			step /= -4
		}
	}
	return probes
}

// firstMove is about 1, as suits a link, unless it takes a move of the label's size to change the loss.
func (r row) firstMove(z, value float64) float64 {
	const growth, share = 8, 0.25
	move := generic * max(math.Abs(z), 1)
	for longest := generic * math.Abs(r.label); move < longest; move = min(growth*move, longest) {
		moved, _ := curve(r.value).at(z + move)
		if math.Abs(moved-value) > share*math.Abs(value) {
			break
		}
	}
	return move
}
