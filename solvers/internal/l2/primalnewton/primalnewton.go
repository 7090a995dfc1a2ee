package primalnewton

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/l2"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// Solver follows a run from one λ to the next.
type Solver struct {
	run            *run.Run
	data           smooth.ByRows
	rows           *storage.Matrix // the data's rows
	cols           int
	inversePenalty []float64
	loss           marginLoss
	hinge          bool

	// all is the sample, which ends as all the rows, and near those at some places of it.
	all, near      batch
	places         []int32
	differing      []int32 // scratch
	weight         float64 // of the sample
	inverseWeights []float64
	hessian        *hessian

	// These end in an entry for the intercept. penaltyCurvature is infinite for
	// what may not move, and lossGradient is that of the sample's loss.
	x, penaltyCurvature, lossGradient, gradient []float64
	direction, anchor, scratch                  []float64

	// radius, and lastStep times its own last move, is how far a row's score is expected to go.
	radius, lastStep float64
	residual         float64 // the weighted norm of the sample's slopes
	stageGain        float64 // the gain at which steps end, for the present smoothing width
	warm             bool
	steps            int // at this λ
	uncounted        int // rows read since the last epoch
}

// Takes reports whether a run's loss is one of the package's.
func Takes(r *run.Run) bool {
	loss := r.Smooth.Loss()
	return loss.Classifies && (loss.Ramp != nil || loss.Derivatives != nil || loss.Hinge())
}

// New returns a solver at the run's point, or nil if the memory limit rules it out.
func New(r *run.Run, p l2.Problem) *Solver {
	const triangles = 3 // the Hessian, and its factor with room to grow
	data, inversePenalty := p.Data, p.InverseWeights
	rows, cols := int64(len(data.Labels)), len(inversePenalty)
	if mem.Check("Newton steps by rows", 8*(2*batchVectors*rows+triangles*int64(cols)*int64(cols)/2)) != nil {
		return nil
	}
	byRows, err := data.Copy()
	if err != nil || !byRows.AllStored() {
		return nil
	}
	s := &Solver{run: r, data: data, rows: byRows, cols: cols, inversePenalty: inversePenalty, hessian: newHessian(byRows, r.Cores)}
	for _, vector := range []*[]float64{&s.x, &s.penaltyCurvature, &s.lossGradient, &s.gradient, &s.direction, &s.anchor, &s.scratch} {
		*vector = make([]float64, cols+1)
	}
	s.all.resize(len(data.Labels))
	switch loss := r.Smooth.Loss(); {
	case loss.Ramp != nil:
		ramp := loss.Ramp(1)
		s.loss = marginLoss{root: ramp.Root, top: -ramp.Left, run: ramp.Run}
	case loss.Hinge():
		pieces := loss.Pieces(1)
		s.loss = marginLoss{root: pieces.Kink, top: -pieces.Left, run: firstWidth}
		s.hinge = true
	default:
		s.loss = marginLoss{general: r.Problem.Data.Loss(), run: 1}
	}
	for j, x := range r.X {
		if inversePenalty[j] > 0 {
			s.x[j] = x
		}
	}
	s.x[cols] = r.Intercept
	return s
}

// Save appends the solution to a vector, for a guess at a later one.
func (s *Solver) Save(to []float64) []float64 { return append(to, s.x...) }

// Resume moves to the run's new λ, and to a guess unless that is nil.
func (s *Solver) Resume(guess []float64) {
	copy(s.x, guess)
	s.warm = true
	if s.hinge {
		s.loss.run = warmWidth
	}
}

// Solve reports whether the run has measured a point that passes.
func (s *Solver) Solve() bool {
	s.steps = 0
	if !s.warm && !s.solveSamples() {
		return false
	}
	s.takeSample(1)
	return s.finish()
}

// solveSamples comes near the solution on ever larger samples of the rows.
func (s *Solver) solveSamples() bool {
	stride := 1
	for s.all.count()/(stride*sampleGrowth) >= max(rowsOfColumn*s.cols, leastSample) {
		stride *= sampleGrowth
	}
	for ; stride > 1; stride /= sampleGrowth {
		s.takeSample(stride)
		if s.weight == 0 {
			continue
		}
		// About what the sampling error adds to the objective.
		noise := float64(s.cols) / float64(s.all.count())
		if !s.descend(goal{gain: sampleGain * noise * s.weight}) {
			return false
		}
	}
	return true
}

// takeSample starts afresh, at the present point, on one row in every stride.
func (s *Solver) takeSample(stride int) {
	all := &s.all
	complete := all.rows == nil && all.labels != nil
	all.rows, all.labels, all.weights = nil, s.data.Labels, s.data.Weights
	if stride > 1 {
		all.labels, all.weights = nil, nil
		for first := 0; first < len(s.data.Labels); first += stride {
			i := first + s.run.Rand.IntN(min(stride, len(s.data.Labels)-first))
			all.rows = append(all.rows, int32(i))
			all.labels = append(all.labels, s.data.Labels[i])
			all.weights = append(all.weights, s.data.Weights[i])
		}
	}
	all.resize(len(all.labels))
	if !complete {
		s.weigh()
		s.hessian.forget(all)
	}
	s.setPenalty()
	s.multiply(all, s.x, all.score)
	for k := range all.multiplier {
		all.multiplier[k] = 0
		if s.hinge {
			all.multiplier[k] = s.loss.top / 2
		}
		if s.data.Offset != nil {
			all.score[k] += s.data.Offset[all.row(k)]
		}
	}
	clear(all.move)
	clear(all.slope)
	clear(s.lossGradient)
	s.loss.try(all, 0)
	s.takeSlopes(all)
	s.radius = math.Inf(1)
}

func (s *Solver) weigh() {
	const leastWeight = 1e-300 // whose inverse is finite
	s.weight, _ = kernel.Moments(s.all.weights, 0)
	s.inverseWeights = sized(s.inverseWeights, s.all.count())
	for k, weight := range s.all.weights {
		s.inverseWeights[k] = 0
		if weight > leastWeight {
			s.inverseWeights[k] = 1 / weight
		}
	}
}

// setPenalty gives the sample the whole penalty. Under its mere share it would be
// overfitted: slow to solve, and a worse start for the next.
func (s *Solver) setPenalty() {
	for j, g := range s.inversePenalty {
		s.penaltyCurvature[j] = math.Inf(1)
		if g > 0 {
			s.penaltyCurvature[j] = s.run.Lambda / g
		}
	}
	if !s.run.HasIntercept() {
		s.penaltyCurvature[s.cols] = math.Inf(1)
	}
	s.hessian.current = false
}

func (s *Solver) penalty() (sum float64) {
	for j, x := range s.x {
		if x != 0 {
			sum += s.penaltyCurvature[j] * x * x / 2
		}
	}
	return sum
}

// finish tightens its own goals until the certificate agrees.
func (s *Solver) finish() bool {
	r := s.run
	tolerance := toleranceShare * r.Settings.Tolerance
	stationarity := tolerance
	for range mostFailures {
		if s.hinge && !s.reduceWidth(tolerance) {
			return false
		}
		for s.stationarity(&s.all) > stationarity || s.hinge && s.gapOfGradient() > tolerance {
			s.steps++ // rounding may leave no step to take
			if !s.descend(goal{stationarity: min(stationarity, s.stationarity(&s.all)/2)}) {
				return false
			}
		}
		if s.hinge {
			if loss, gap := s.loss.hinge(&s.all); gap > r.Settings.Tolerance*(loss+s.penalty()) {
				continue
			}
		}
		s.Write(&r.Point)
		r.Measure()
		if r.Solved() {
			return true
		}
		stationarity = tightening * min(stationarity, s.stationarity(&s.all))
		tolerance /= 2
	}
	return false
}

// gapOfGradient returns the least tolerance that allows what the gradient adds to the hinge loss's duality gap.
func (s *Solver) gapOfGradient() float64 {
	const share = 0.25 // of the tolerance: the smoothing takes the rest
	gap := 0.0
	for j, g := range s.gradient[:s.cols] {
		gap += g * g / (2 * s.penaltyCurvature[j])
	}
	loss, _ := s.loss.hinge(&s.all)
	return gap / (share * (loss + s.penalty()))
}

// Write sets a point to the solver's.
func (s *Solver) Write(point *solvers.Point) {
	copy(point.X, s.x)
	point.Intercept = s.x[s.cols]
	if s.hinge && s.all.rows == nil {
		s.run.Smooth.Dual.WriteSlopes(point.Multipliers, s.all.slope)
	}
}

// count makes an epoch of as many rows as the data has.
func (s *Solver) count(rows int) {
	s.uncounted += rows
	if s.uncounted >= len(s.data.Labels) && s.run.Going() {
		s.uncounted -= len(s.data.Labels)
		s.run.Tick()
	}
}
