package objective

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/internal/survival"
	"github.com/sparsefit/sparsefit/internal/trait"
)

// Cox is minus the log partial likelihood of the proportional hazards model. The
// labels are times, and [DataOptions] gives the events and the strata. It has no
// intercept, since adding one number to every score leaves it unchanged. Times that
// are equal but for rounding are tied.
type Cox struct {
	// Breslow selects Breslow's rule for tied events, in place of Efron's.
	Breslow bool
}

// Eval is that of [Loss], for rows that are one whole stratum and all end in an
// event. The curvature is a diagonal that bounds the Hessian from above.
func (c Cox) Eval(z, y, w, slope, curvature []float64) float64 {
	likelihood := survival.NewRiskSets(survival.Sample{Times: y, Weights: w}, c.Breslow, 1).NewLikelihood()
	value := likelihood.Evaluate(z)
	clear(slope)
	clear(curvature)
	likelihood.Derivatives(slope, curvature)
	return value
}

// breslowParameter is 1 for Breslow's rule and 0 for Efron's.
const breslowParameter = "breslow"

func (c Cox) traits() trait.Loss {
	parameters := trait.Parameters{breslowParameter: 0}
	if c.Breslow {
		parameters[breslowParameter] = 1
	}
	return trait.Loss{
		Name:       "cox",
		Shape:      trait.RiskSets,
		Parameters: parameters,
		With:       func(p trait.Parameters) trait.Evaluator { return Cox{Breslow: p[breslowParameter] != 0} },
		Saturation: classifierSaturation,
		Curved:     true,
		Separates:  true,
	}
}

// RiskSets is the rows of a Cox term in order of time, as this module's solvers read them.
type RiskSets survival.RiskSets

// RiskSets returns nil unless the loss is [Cox].
func (d *Data) RiskSets() *RiskSets { return (*RiskSets)(d.riskSets) }

// fitNullHazard is fitNullModel and measureColumns for the Cox loss.
func (d *Data) fitNullHazard(options DataOptions, workers int) error {
	if err := d.sortByTime(options); err != nil {
		return err
	}
	rows := len(d.labels)
	likelihood := d.riskSets.NewLikelihood()
	likelihood.Evaluate(d.constantScores(0))
	slope := make([]float64, rows)
	likelihood.Derivatives(slope, make([]float64, rows))
	floats.AddScaled(slope, -floats.Sum(slope)/floats.Sum(d.weights), d.weights)
	if err := d.measureColumns(slope, workers); err != nil {
		return err
	}
	d.dropStratumConstants()
	return nil
}

func (d *Data) sortByTime(options DataOptions) error {
	rows := len(d.labels)
	switch {
	case options.Events != nil && len(options.Events) != rows:
		return notice.BadSize.Errorf("the data has %d rows but there are %d events", rows, len(options.Events))
	case options.Strata != nil && len(options.Strata) != rows:
		return notice.BadSize.Errorf("the data has %d rows but there are %d strata", rows, len(options.Strata))
	}
	if err := mem.Check("the risk sets", 2*survival.BytesOfRow*int64(rows)); err != nil {
		return err
	}
	sample := survival.Sample{
		Times:   d.labels,
		Events:  slices.Clone(options.Events),
		Strata:  slices.Clone(options.Strata),
		Weights: slices.Clone(options.Weights),
	}
	scale := 1.0
	switch {
	case options.Sum:
	case options.Weights == nil:
		scale /= float64(rows)
	default:
		scale /= floats.Sum(options.Weights)
	}
	d.riskSets = survival.NewRiskSets(sample, d.traits.Parameters[breslowParameter] != 0, scale)
	if d.riskSets.EventTimes() == 0 {
		return notice.BadLabels.Errorf("every row with weight is censored, so there is nothing to fit; give some rows the event 1")
	}
	return nil
}

// dropStratumConstants gives the norm 0 to each column that has one value within
// every stratum, among the rows ever at risk. The baseline hazards absorb it.
func (d *Data) dropStratumConstants() {
	type tally struct {
		column int // the last column with an entry here, plus 1
		value  float64
	}
	strata := d.riskSets.Strata()
	stratumOf := make([]int32, len(d.labels)) // plus 1
	for s, rows := range strata {
		for _, i := range rows {
			stratumOf[i] = int32(s + 1)
		}
	}
	tallies := make([]tally, len(strata))
	varies := func(j int) bool {
		column := (*storage.Matrix)(d.matrix).Vector(j)
		missing := 0 // the rows without an entry, in the strata that have some
		for i, v := range column.Entries {
			s := stratumOf[i] - 1
			if s < 0 || v == 0 {
				continue
			}
			if tallies[s].column != j+1 {
				tallies[s] = tally{column: j + 1, value: v}
				missing += len(strata[s])
			}
			if tallies[s].value != v {
				return true
			}
			missing--
		}
		return missing > 0
	}
	for j := range d.norms {
		if !varies(j) {
			d.norms[j] = 0
			d.nullGradient[j] = 0
		}
	}
}
