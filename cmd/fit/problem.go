package main

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/dataset"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/io/mps"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
)

// problemFlags describe what to minimise; fit and fit compare share them.
type problemFlags struct {
	source
	terms
	constraintFlags
	classFlags
	lossScale                     string
	q, c, program                 string
	groups, penaltyWeights, names string
	lower, upper                  string
	unpenalized                   []string
	lambda, lambdaRatio           float64
	intercept, standardize        bool
}

func (p *problemFlags) register(f *flagSet) {
	p.intercept = true
	p.l1Ratio = 0.5
	p.quantile = 0.5
	f.group("The data")
	p.registerData(f)
	p.registerReading(f, baseByContent)
	f.file(&p.names, "feature-names", "a name for each column: one a line, FILE:COLUMN, or a NumPy array")
	f.group("The problem")
	f.choice(&p.loss, "loss", lossNames, alternatives(lossNames)+"\n(default: logistic for two distinct labels, multinomial for more words, else squared)")
	f.number(&p.delta, "huber-delta", positive, "threshold of the huber loss (default 1.345)")
	f.number(&p.quantile, "quantile", fraction, "the share of labels below the fit, for the quantile loss (default 0.5)")
	f.choice(&p.lossScale, "loss-scale", []string{"mean", "sum"}, "scale the weights to add up to 1, or leave them (default mean)")
	f.file(&p.Weights, "weights", "a weight for each row")
	p.classFlags.register(f)
	p.registerOutcome(f)
	f.choice(&p.ties, "ties", []string{"efron", breslowTies}, "cox: the rule for events at one time (default efron)")
	f.toggle(&p.intercept, "intercept", "fit an unpenalised intercept (default true)")
	f.file(&p.q, "Q", "symmetric matrix of the term x'Qx/2; needs no -data")
	f.file(&p.c, "c", "vector of the term c'x; needs no -data")
	f.file(&p.program, "program", "a linear or quadratic program in MPS or QPS, in place of -data")
	f.choice(&p.penalty, "penalty", penaltyNames, alternatives(penaltyNames)+"\n(default l1; l2 for hinge; none without -data)")
	f.number(&p.lambda, "lambda", notNegative, "weight of the penalty")
	f.number(&p.lambdaRatio, "lambda-ratio", notNegative, "lambda as a share of lambda max (default 0.01; 0.05 if nonconvex;\nfor l2, lambda is 1/rows)")
	f.number(&p.gamma, "gamma", positive, "concavity (default 3.7 for scad, else 3)")
	f.number(&p.l1Ratio, "l1-ratio", share, "share of l1 in the elastic net (default 0.5)")
	f.number(&p.smoothing, "smoothing", positive, "epsilon of smoothed-scad (default 0.001)")
	f.text(&p.groups, "groups", "FILE|auto", "a group number for each column; auto groups the levels of a table's columns")
	f.file(&p.penaltyWeights, "penalty-weights", "a factor on lambda for each column; 0 frees it, inf holds it at 0.\nHere and for groups and bounds, a table with a column of names may list only some")
	f.repeated(&p.unpenalized, "unpenalized", "A,B", "features with a penalty weight of 0; a text column stands for all its levels")
	f.toggle(&p.standardize, "standardize", "penalise in standard deviations (default: true if nonconvex)")
	p.constraintFlags.register(f)
	f.text(&p.lower, "lower", "V|FILE", "lower bound on all coefficients, or on each")
	f.text(&p.upper, "upper", "V|FILE", "upper bound; a size of 1e20 or more means none")
}

func (p *problemFlags) check(f *flagSet) error {
	if err := p.checkProgram(f); err != nil {
		return err
	}
	if p.Paths == nil && p.program == "" && p.q == "" && p.c == "" && p.a == "" && p.aeq == "" {
		return usagef("nothing to fit; give -data FILE, or -program, -Q, -c, -A or -Aeq for a program. See %s -h", f.Name())
	}
	if p.unpenalized != nil && len(columnList(p.unpenalized)) == 0 {
		return usagef("-unpenalized names no feature; give names such as age,stage or x3")
	}
	if p.groups != "" && !p.grouped() || p.grouped() && p.groups == "" && !p.groupClasses {
		return usagef("-groups and a group penalty (group-l1, group-scad, group-mcp) need each other")
	}
	for _, name := range []string{"target", "keep", "drop", "na", "categorical", "missing", "columns", "inline-weights", "positive", "class-weights",
		"group-classes", "offset", "events", "strata"} {
		if err := f.requires([2]string{name, "data"}); err != nil {
			return err
		}
	}
	return cmp.Or(f.excludes("lambda", "lambda-ratio"),
		f.requires([2]string{"A", "b"}, [2]string{"b", "A"}, [2]string{"Aeq", "beq"}, [2]string{"beq", "Aeq"},
			[2]string{"labels", "data"}, [2]string{"weights", "data"}, [2]string{"loss", "data"}))
}

func (p *problemFlags) inputs() []string {
	return append([]string{p.program, p.names, p.q, p.c, p.groups, p.penaltyWeights, p.lower, p.upper, p.a, p.b, p.aeq, p.beq},
		p.Inputs()...)
}

// baseOptions returns what the flags say without reading a file.
func (p *problemFlags) baseOptions(f *flagSet) (o model.Options, err error) {
	o = model.Options{Loss: p.buildLoss(), SumLoss: p.lossScale == "sum", NoIntercept: !p.intercept, Lambda: p.lambda, LambdaRatio: p.lambdaRatio}
	p.setClassOptions(&o)
	if o.Penalty, err = p.buildPenalty(); f.given("standardize") {
		o.Standardize = &p.standardize
	}
	if (f.given("lambda") || f.given("lambda-ratio")) && p.lambda+p.lambdaRatio == 0 {
		o.Penalty = objective.None{}
	}
	return o, err
}

// problem is the flags with their files read.
type problem struct {
	data     *dataset.Dataset // nil without -data
	mps      *mps.Program     // nil without -program
	options  model.Options
	features *dataset.Features
	coding   *model.EventCoding // of the events; nil for 1 and 0
	qMatrix  mat.Matrix         // nil without -Q
	// levelOrder has the levels of the text columns that constraints name whole.
	levelOrder map[string][]string
	// rowNames says where each constraint row came from.
	rowNames func(row int) string
	warnings []string
}

// xy returns the data as package model takes it.
func (p *problem) xy() (mat.Matrix, []float64) {
	if p.data == nil {
		return nil, nil
	}
	return p.data.X, p.data.Y
}

// step reads some of a problem's files.
type step func(*reader, *problem) error

// load takes more steps that may set the width.
func (p *problemFlags) load(f *flagSet, r *reader, more ...step) (loaded *problem, err error) {
	loaded = &problem{warnings: p.unused(f)}
	loaded.features = r.NewFeatures(dataset.FeatureSource{Names: p.names, PenaltyWeights: p.penaltyWeights, Lower: p.lower, Upper: p.upper, Groups: p.groups})
	if loaded.options, err = p.baseOptions(f); err != nil {
		return nil, err
	}
	steps := slices.Concat([]step{p.loadData, p.loadQ, p.loadMatrices, p.loadQuadratic, p.loadProgram, p.loadColumns}, more, []step{p.completeColumns, p.parseTexts})
	for _, step := range steps {
		if err := step(r, loaded); err != nil {
			return nil, err
		}
	}
	return loaded, nil
}

func (p *problemFlags) loadData(r *reader, into *problem) error {
	if p.Paths == nil {
		return nil
	}
	d, err := r.Read(&p.Source)
	if err != nil {
		return err
	}
	into.data = d
	into.features.SetData(d)
	o := &into.options
	if o.Loss != nil && !trait.OfLoss(o.Loss).Classifies {
		d.Data = dataset.WithBooleansAsNumbers(d.Data)
	}
	o.ClassNames = d.ClassNames
	o.Schema = d.Schema()
	if into.coding, err = r.EventCoding(d, o.Positive); err != nil {
		return err
	}
	if p.Events != "" {
		o.Positive = "" // it named the event, and no class
	}
	outcomes, err := d.Outcomes(into.coding)
	if err != nil {
		return err
	}
	o.Offset, o.Events, o.Strata = outcomes.Offset, outcomes.Events, outcomes.Strata
	if p.loss == coxLoss && o.Events == nil {
		r.warnNow("without -events, no row is taken as censored")
	}
	o.Weights, err = r.RowWeights(d)
	return err
}

func (p *problemFlags) loadColumns(_ *reader, into *problem) error {
	return into.features.ReadVectors()
}

func (p *problemFlags) completeColumns(_ *reader, into *problem) error {
	if err := into.features.SetOptions(&into.options); err != nil {
		return err
	}
	if err := into.options.Unpenalize(into.features.Variables(), columnList(p.unpenalized)...); err != nil {
		return usagef("-unpenalized: %v", err)
	}
	return nil
}

func (p *problemFlags) loadQ(_ *reader, into *problem) error {
	if p.q == "" {
		return nil
	}
	matrix, err := into.features.Matrix(p.q)
	into.qMatrix = matrix
	return err
}

// loadQuadratic follows the matrices, since a table that lists some of c does not give the width.
func (p *problemFlags) loadQuadratic(_ *reader, into *problem) error {
	if p.q == "" && p.c == "" {
		return nil
	}
	c, err := into.features.LinearTerm(p.c)
	if err != nil {
		return err
	}
	if into.options.Quadratic, err = objective.NewQuadratic(into.qMatrix, c); err != nil {
		return fmt.Errorf("%s: %w", cmp.Or(p.q, p.c), err)
	}
	return nil
}
