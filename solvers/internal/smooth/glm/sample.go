package glm

import (
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/design"
)

// Hessians from a sample of the rows.
const (
	// sampleRowsPerColumn gives steps that each leave about a sixth of the error. leastSample is for few columns.
	sampleRowsPerColumn = 150
	leastSample         = 4000
	// leastSampleSaving is the factor by which a sample must be smaller than the data to repay copying it.
	leastSampleSaving = 4
	// sampleRun is the rows taken together: enough for memory to stream.
	sampleRun = 64
	// sampleLikeness is the least ratio, either way, of a column's variance in the sample to its true one.
	sampleLikeness = 0.7
)

// sample is evenly spaced runs of the rows, copied together. On very tall data
// its Hessian is as good as the true one while the steps are still long.
type sample struct {
	oneIn   int
	weights kernel.Weights
	columns map[int][]float64 // by problem column
}

// gather appends the sample's entries of a vector over the rows.
func (s *sample) gather(into, all []float64) []float64 {
	for from := 0; from < len(all); from += s.oneIn * sampleRun {
		into = append(into, all[from:min(from+sampleRun, len(all))]...)
	}
	return into
}

func (h *hessian) PrepareSample(columns []int, resize bool) bool {
	r, s := h.rows, &h.sample
	wanted := max(sampleRowsPerColumn*len(columns), leastSample)
	if resize && (s.oneIn == 0 || r.Count()/s.oneIn < wanted/2) {
		oneIn := r.Count() / wanted
		if oneIn < leastSampleSaving {
			return false
		}
		*s = sample{oneIn: oneIn, columns: map[int][]float64{}}
		s.weights = kernel.WeightsOf(s.gather(nil, r.Data.Weights()))
	}
	for _, j := range columns {
		if s.columns[j] == nil && !s.admit(r, j) {
			return false
		}
	}
	return true
}

// admit copies a full column, unless its spread in the sample is unlike its true one.
func (s *sample) admit(r *term, j int) bool {
	column := r.Column(j)
	if column.Len() == 0 {
		return true
	}
	length := column.Len()/s.oneIn + sampleRun
	if !column.Full() || mem.Check("a sample of the rows", 8*int64(length)) != nil {
		return false
	}
	values := s.gather(make([]float64, 0, length), column.Value)
	_, squares := kernel.Column{Value: values}.Spread(s.weights, r.Data.HasIntercept())
	_, norm := r.Data.Column(j)
	likeness := squares / s.weights.Total * r.TotalWeight / (norm * norm)
	if !(likeness > sampleLikeness && likeness < 1/sampleLikeness) {
		return false
	}
	s.columns[j] = values
	return true
}

// sampleCurvature cuts the curvature down to the sample's rows, and keeps its sum.
// It reports false, and changes nothing, if those have no curvature.
func (h *hessian) sampleCurvature() bool {
	sampled := h.sample.gather(nil, h.Curvature)
	part, _ := kernel.Moments(sampled, 0)
	whole, _ := kernel.Moments(h.Curvature, 0)
	if !(part > design.LeastCurvature) {
		return false
	}
	h.Curvature = h.Curvature[:len(sampled)]
	clear(h.Curvature)
	kernel.Axpy(whole/part, sampled, h.Curvature)
	return true
}

func (h *hessian) SampledOneIn() int {
	if !h.sampled {
		return 1
	}
	return h.sample.oneIn
}
