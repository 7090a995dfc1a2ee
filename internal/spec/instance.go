package spec

import (
	"cmp"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/dataset"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/io/libsvm"
	"github.com/sparsefit/sparsefit/io/mps"
	"github.com/sparsefit/sparsefit/io/table"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
)

// Instance is a problem whose inputs have been read.
type Instance struct {
	Data     *dataset.Dataset // nil for a problem without rows
	MPS      *mps.Program     // nil without Problem.Program
	Features *dataset.Features
	Options  model.Options
	// LevelOrder has the levels of the text columns that constraints name whole.
	LevelOrder map[string][]string
	// Warnings lacks those about the inputs, which went to the reader's Warn as they arose.
	Warnings []notice.Notice

	problem *Problem
	reader  *dataset.Reader
	coding  *model.EventCoding // of the events; nil for 1 and 0
	q       mat.Matrix
	// sets has the constraints of the matrices, and then those of each text.
	sets []constraints.Set
}

// XY returns the data as package model takes it.
func (in *Instance) XY() (mat.Matrix, []float64) {
	if in.Data == nil {
		return nil, nil
	}
	return in.Data.X, in.Data.Y
}

// Load reads the inputs of a problem that Check has accepted.
func (p *Problem) Load(r *dataset.Reader) (*Instance, error) {
	in := p.newInstance(r)
	return in, inOrder(in.readInputs, in.complete)
}

func (p *Problem) newInstance(r *dataset.Reader) *Instance {
	return &Instance{problem: p, reader: r, Features: r.NewFeatures(p.FeatureSource), Options: p.options(), Warnings: p.unusedOptions()}
}

// inOrder runs steps until one fails.
func inOrder(steps ...func() error) error {
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// readInputs reads all that may set the number of features. The linear term follows
// the matrices, since a table that lists only some of it does not give that number.
func (in *Instance) readInputs() error {
	return inOrder(in.loadData, in.readQ, in.readMatrices, in.readQuadratic, in.readProgram, in.Features.ReadVectors)
}

// complete does what needs the final number of features.
func (in *Instance) complete() error {
	if f := in.Features; f.Names != nil && len(f.Names) != f.Count {
		return notice.BadSize.Errorf("%v has %d names for %d features", option("feature_names"), len(f.Names), f.Count)
	}
	if err := in.Features.SetOptions(&in.Options); err != nil {
		return err
	}
	if err := in.Options.Unpenalize(in.Features.Variables(), in.problem.Unpenalized...); err != nil {
		return dataset.Usagef("%v: %v", option("unpenalized"), err)
	}
	return in.parseConstraints()
}

func (in *Instance) loadData() error {
	p := in.problem
	if p.Paths == nil {
		in.takeArrays(&p.Arrays)
	} else if err := in.readData(); err != nil {
		return err
	}
	if p.LossTraits().TimeToEvent() && in.Options.Events == nil {
		in.reader.Warnf("no-events", "without %v, no row is taken as censored", option("events"))
	}
	return nil
}

func (in *Instance) takeArrays(a *Arrays) {
	in.Features.Names = a.FeatureNames
	if a.X == nil {
		in.Features.Count = a.variables()
		return
	}
	in.Data = &dataset.Dataset{Data: libsvm.Data{X: a.X, Y: a.Y}, Path: "the data"}
	if a.Options.Schema != nil {
		in.Data.Table = &table.Data{Schema: a.Options.Schema}
	}
	in.Features.SetData(in.Data)
}

// variables returns the width of a problem without rows, or 0 if only a file can give it.
func (a *Arrays) variables() (count int) {
	for _, m := range []mat.Matrix{a.Options.Constraints.A, a.Options.Constraints.Aeq} {
		if m != nil {
			_, count = m.Dims()
		}
	}
	if q := a.Options.Quadratic; q != nil {
		count = len(q.Linear())
	}
	return count
}

func (in *Instance) readData() error {
	p, o := in.problem, &in.Options
	d, err := in.reader.Read(&p.Source)
	if err != nil {
		return err
	}
	in.Data = d
	in.Features.SetData(d)
	if o.Loss != nil && !p.LossTraits().Classifies {
		d.Data = dataset.WithBooleansAsNumbers(d.Data)
	}
	o.ClassNames = d.ClassNames
	o.Schema = d.Schema()
	if in.coding, err = in.reader.EventCoding(d, o.Positive); err != nil {
		return err
	}
	if p.Events != "" {
		o.Positive = "" // it named the event, and no class
	}
	outcomes, err := d.Outcomes(in.coding)
	if err != nil {
		return err
	}
	o.Offset, o.Events, o.Strata = outcomes.Offset, outcomes.Events, outcomes.Strata
	o.Weights, err = in.reader.RowWeights(d)
	return err
}

func (in *Instance) readQ() (err error) {
	if in.problem.Q != "" {
		in.q, err = in.Features.Matrix(in.problem.Q)
	}
	return err
}

func (in *Instance) readQuadratic() error {
	p := in.problem
	if p.Q == "" && p.C == "" {
		return nil
	}
	c, err := in.Features.LinearTerm(p.C)
	if err != nil {
		return err
	}
	if in.Options.Quadratic, err = objective.NewQuadratic(in.q, c); err != nil {
		return fmt.Errorf("%s: %w", cmp.Or(p.Q, p.C), err)
	}
	return nil
}
