// Package multipliers handles constraints by the method of multipliers, on the
// modified barrier of package constraints, which has a penalty parameter ρ for each row.
//
// Sweeps minimise f plus the barrier. Then the barrier's derivatives in the rows become
// the new multipliers. ρ rises only while the rows' error falls too slowly:
// a larger one needs fewer updates, but makes the sweeps slower.
package multipliers

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/storage"
)

// Errors are how far a point is from a solution, on the certificate's scale.
type Errors struct {
	Stationarity float64
	// Rows is the worse of the violation and the failure of complementarity.
	Rows float64
}

// Handler steers one barrier.
type Handler struct {
	system  *constraints.System
	barrier *constraints.Barrier

	natural   []float64 // each row's rho at a factor of 1
	rho       []float64
	factor    float64
	lastError float64
	skipped   int // updates put off because the point was far from stationary
	gradient  []float64
}

// New returns a handler for a barrier on system, whose columns have the given norms.
func New(system *constraints.System, barrier *constraints.Barrier, norms []float64) *Handler {
	natural := naturalRho(system, norms)
	return &Handler{system: system, barrier: barrier, natural: natural, rho: make([]float64, len(natural)), factor: 1}
}

// naturalRho scales the rows, so that the units in which one is written do
// not matter, and all of them together add about as much curvature as f has.
func naturalRho(system *constraints.System, norms []float64) []float64 {
	rows := len(system.RHS())
	weighted := make([]float64, rows)
	squares := make([]float64, rows)
	matrix := (*storage.Matrix)(system.Matrix())
	columns := 0
	for j, column := range matrix.NonEmpty {
		columns++
		for i, a := range column.Entries {
			weighted[i] += math.Abs(a) * norms[j]
			squares[i] += a * a
		}
	}
	rho := slices.Repeat([]float64{1}, rows)
	for i, sum := range weighted {
		if sum > 0 {
			perUnit := sum / squares[i]
			rho[i] = perUnit * perUnit * float64(columns) / float64(matrix.NNZ())
		}
	}
	return rho
}

// Restart takes up a point, with its multipliers, that the last step did not lead to.
func (h *Handler) Restart(x, multipliers []float64) {
	h.lastError = math.Inf(1)
	h.applyFactor()
	h.barrier.SetMultipliers(multipliers)
	h.Follow(x)
}

func (h *Handler) applyFactor() {
	for i, natural := range h.natural {
		h.rho[i] = h.factor * natural
	}
	h.barrier.SetStiffness(h.rho)
}

// Follow brings the barrier to x, which clears the drift of many moves.
func (h *Handler) Follow(x []float64) {
	_ = h.barrier.Refresh(x) // x has the system's size
}

// Multipliers sets y to the barrier's estimates of them.
func (h *Handler) Multipliers(y []float64) {
	_, estimate, _ := h.barrier.Rows()
	copy(y, estimate)
}

// Gradient returns the gradient of f plus the barrier. The next call overwrites it.
func (h *Handler) Gradient(smooth []float64) []float64 {
	h.gradient = buffer.Resize(h.gradient, len(smooth))
	for j, g := range smooth {
		h.gradient[j] = g + h.barrier.Gradient(j)
	}
	return h.gradient
}

// Update makes the given estimates the new multipliers, once the point is near
// enough to the minimiser for the present ones. It reports whether ρ has
// had to become so large that the constraints may be infeasible.
func (h *Handler) Update(estimates []float64, errors Errors, tolerance float64) (suspicious bool) {
	rowsMatter := errors.Rows > tolerance
	h.skipped++
	if rowsMatter && errors.Stationarity > errors.Rows && h.skipped < mostSkippedUpdates {
		return false
	}
	h.skipped = 0
	h.barrier.SetMultipliers(estimates)
	tooSlow := errors.Rows > h.lastError/wantedRowProgress
	switch {
	case rowsMatter && tooSlow && errors.Stationarity < rowsLag*errors.Rows:
		h.factor = min(h.factor*factorGrowth, largestFactor)
	case errors.Rows < rowsLead*errors.Stationarity && h.factor > suspectFactor:
		h.factor /= factorGrowth
	}
	h.lastError = errors.Rows
	h.applyFactor()
	return h.factor >= suspectFactor
}

// StrictlyInside reports whether there are inequalities, and all have slack.
func (h *Handler) StrictlyInside() bool {
	slack, _, _ := h.barrier.Rows()
	inequalities := slack[:h.system.Inequalities()]
	return len(inequalities) > 0 && slices.Min(inequalities) > 0
}

// UseLog changes to the log barrier with weight mu.
func (h *Handler) UseLog(mu float64) { h.barrier.SetMu(mu) }

// LeaveLog returns to the modified barrier, with the given multipliers.
func (h *Handler) LeaveLog(multipliers []float64) {
	h.barrier.SetMu(0)
	h.barrier.SetMultipliers(multipliers)
}
