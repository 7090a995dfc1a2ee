package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/io/mps"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
)

// problemFlags describe what to minimise; fit and fit compare share them.
type problemFlags struct {
	source
	terms
	constraintFlags
	lossScale                     string
	weights, q, c, program        string
	groups, penaltyWeights, names string
	lower, upper                  string
	lambda, lambdaRatio           float64
	intercept, standardize        bool
}

func (p *problemFlags) register(f *flagSet) {
	p.labelsFlag = "labels"
	p.intercept = true
	p.l1Ratio = 0.5
	p.quantile = 0.5
	f.group("The problem")
	f.file(&p.path, "data", "LIBSVM or MatrixMarket, compressed or not; - is standard input")
	f.file(&p.labels, "labels", "labels, for MatrixMarket data")
	f.toggle(&p.transpose, "transpose", "the samples of MatrixMarket data are its columns")
	p.registerBase(f, baseByContent)
	f.file(&p.names, "feature-names", "a name for each column, one a line")
	f.choice(&p.loss, "loss", lossNames, alternatives(lossNames)+"\n(default: logistic for two distinct labels, else squared)")
	f.number(&p.delta, "huber-delta", positive, "threshold of the huber loss (default 1.345)")
	f.number(&p.quantile, "quantile", fraction, "the share of labels below the fit, for the quantile loss (default 0.5)")
	f.choice(&p.lossScale, "loss-scale", []string{"mean", "sum"}, "scale the weights to add up to 1, or leave them (default mean)")
	f.file(&p.weights, "weights", "a weight for each row")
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
	f.file(&p.groups, "groups", "a group number for each column")
	f.file(&p.penaltyWeights, "penalty-weights", "a factor on lambda for each column; 0 frees it, inf holds it at 0")
	f.toggle(&p.standardize, "standardize", "penalise in standard deviations (default: true if nonconvex)")
	p.constraintFlags.register(f)
	f.text(&p.lower, "lower", "V|FILE", "lower bound on all coefficients, or on each")
	f.text(&p.upper, "upper", "V|FILE", "upper bound; a size of 1e20 or more means none")
}

func (p *problemFlags) check(f *flagSet) error {
	if err := p.checkProgram(f); err != nil {
		return err
	}
	if p.path == "" && p.program == "" && p.q == "" && p.c == "" && p.a == "" && p.aeq == "" {
		return usagef("nothing to fit; give -data FILE, or -program, -Q, -c, -A or -Aeq for a program. See %s -h", f.Name())
	}
	if p.grouped() != (p.groups != "") {
		return usagef("-groups FILE and a group penalty (group-l1, group-scad, group-mcp) need each other")
	}
	return cmp.Or(f.excludes("lambda", "lambda-ratio"),
		f.requires([2]string{"A", "b"}, [2]string{"b", "A"}, [2]string{"Aeq", "beq"}, [2]string{"beq", "Aeq"},
			[2]string{"labels", "data"}, [2]string{"weights", "data"}, [2]string{"loss", "data"}))
}

func (p *problemFlags) inputs() []string {
	return []string{p.path, p.program, p.labels, p.names, p.weights, p.q, p.c, p.groups, p.penaltyWeights, p.lower, p.upper, p.a, p.b, p.aeq, p.beq}
}

// baseOptions returns what the flags say without reading a file.
func (p *problemFlags) baseOptions(f *flagSet) (o model.Options, err error) {
	o = model.Options{Loss: p.buildLoss(), SumLoss: p.lossScale == "sum", NoIntercept: !p.intercept, Lambda: p.lambda, LambdaRatio: p.lambdaRatio}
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
	data         *dataset     // nil without -data
	mps          *mps.Program // nil without -program
	options      model.Options
	columns      extent
	featureNames []string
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

func (p *problem) firstIndex() int {
	if p.data == nil {
		return 1
	}
	return p.data.Base.First()
}

// agree checks a file's width against the problem's, or sets it.
func (p *problem) agree(path string, count int, unit string) error {
	if p.columns.file == "" {
		p.columns = extent{count, path, unit}
	}
	return p.columns.check(path, count, unit)
}

func (p *problemFlags) load(f *flagSet, r *reader) (loaded *problem, err error) {
	loaded = &problem{warnings: p.unused(f)}
	if loaded.options, err = p.baseOptions(f); err != nil {
		return nil, err
	}
	for _, step := range []func(*reader, *problem) error{p.loadData, p.loadQuadratic, p.loadMatrices, p.loadProgram, p.loadColumns, p.parseTexts} {
		if err := step(r, loaded); err != nil {
			return nil, err
		}
	}
	return loaded, nil
}

func (p *problemFlags) loadData(r *reader, into *problem) (err error) {
	if p.path == "" {
		return nil
	}
	if into.data, err = r.dataset(p.source); err != nil {
		return err
	}
	rows, cols := into.data.X.Dims()
	into.columns = extent{cols, p.path, "columns"}
	into.options.Weights, err = r.checkedVector(p.weights, extent{rows, p.path, "rows"}, false, notNegative)
	return err
}

func (p *problemFlags) loadQuadratic(r *reader, into *problem) error {
	if p.q == "" && p.c == "" {
		return nil
	}
	var q mat.Matrix
	if p.q != "" {
		matrix, err := r.matrix(p.q)
		if err != nil {
			return err
		}
		_, cols := matrix.Dims()
		if q = matrix; into.agree(p.q, cols, "columns") != nil {
			return into.agree(p.q, cols, "columns")
		}
	}
	c, err := r.vector(p.c, into.columns, false)
	if err == nil && c != nil {
		err = into.agree(p.c, len(c), "entries")
	}
	if err != nil {
		return err
	}
	if into.options.Quadratic, err = objective.NewQuadratic(q, c); err != nil {
		return fmt.Errorf("%s: %w", cmp.Or(p.q, p.c), err)
	}
	return nil
}

var wholeNumber = span{func(v float64) bool { return v == math.Trunc(v) && math.Abs(v) < 1e15 }, "that is whole"}

// loadColumns reads the files that have an entry for each column.
func (p *problemFlags) loadColumns(r *reader, into *problem) (err error) {
	o := &into.options
	if p.lower != "" {
		if o.Lower, err = bound(r, p.lower, into.columns); err != nil {
			return fmt.Errorf("-lower: %w", err)
		}
	}
	if p.upper != "" {
		if o.Upper, err = bound(r, p.upper, into.columns); err != nil {
			return fmt.Errorf("-upper: %w", err)
		}
	}
	if o.PenaltyWeights, err = r.checkedVector(p.penaltyWeights, into.columns, true, notNegative); err != nil {
		return err
	}
	groups, err := r.checkedVector(p.groups, into.columns, false, wholeNumber)
	for _, group := range groups {
		o.Groups = append(o.Groups, int(group))
	}
	if err == nil && p.names != "" {
		into.featureNames, err = r.names(p.names, into.columns)
	}
	return err
}

func bound(r *reader, text string, columns extent) ([]float64, error) {
	value, err := strconv.ParseFloat(text, 64)
	if errors.Is(err, strconv.ErrSyntax) {
		return r.vector(text, columns, true)
	} else if math.IsNaN(value) {
		return nil, usagef("NaN is no bound; give a number or a file")
	}
	return []float64{value}, nil
}
