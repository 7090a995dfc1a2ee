package main

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/sparsefit/sparsefit/internal/spec"
)

// problemFlags defines the flags that say what to minimise; fit and fit compare share them.
func (f *flagSet) problemFlags(p *spec.Problem) {
	f.group("The data")
	f.dataFlags(&p.Source)
	f.readingFlags(&p.Source, baseByContent)
	f.file(&p.Names, "feature-names", "a name for each column: one a line, FILE:COLUMN, or a NumPy array")
	f.group("The problem")
	f.choice(&p.Loss, "loss", spec.LossNames, alternatives(spec.LossNames)+"\n(default: logistic for two distinct labels, multinomial for more words, else squared)")
	f.optionalNumber(&p.HuberDelta, "huber-delta", spec.Positive, "threshold of the huber loss (default 1.345)")
	f.optionalNumber(&p.Quantile, "quantile", spec.Fraction, "the share of labels below the fit, for the quantile loss (default 0.5)")
	f.choice(&p.LossScale, "loss-scale", spec.LossScaleNames, "scale the weights to add up to 1, or leave them (default mean)")
	f.file(&p.Weights, "weights", "a weight for each row")
	f.text(&p.Positive, "positive", "LABEL", "the positive one of two classes (default: the larger, or the later word);\ncox: the label in -events that means an event")
	f.define("class-weights", "LIST", "factors on the rows' weights: balanced, or LABEL=W,LABEL=W", func(list string) error { return addClassWeights(p, list) })
	f.toggle(&p.GroupClasses, "group-classes", "multinomial: keep or drop a feature in all the classes together")
	f.outcomeFlags(&p.Source)
	f.choice(&p.Ties, "ties", spec.TiesNames, "cox: the rule for events at one time (default efron)")
	f.optionalToggle(&p.Intercept, "intercept", "fit an unpenalised intercept (default true)")
	f.file(&p.Q, "Q", "symmetric matrix of the term x'Qx/2; needs no -data")
	f.file(&p.C, "c", "vector of the term c'x; needs no -data")
	f.file(&p.Program, "program", "a linear or quadratic program in MPS or QPS, in place of -data")
	f.choice(&p.Penalty, "penalty", spec.PenaltyNames, alternatives(spec.PenaltyNames)+"\n(default l1; l2 for hinge; none without -data)")
	f.optionalNumber(&p.Lambda, "lambda", spec.NotNegative, "weight of the penalty")
	f.optionalNumber(&p.LambdaRatio, "lambda-ratio", spec.NotNegative, "lambda as a share of lambda max (default 0.01; 0.05 if nonconvex;\nfor l2, lambda is 1/rows)")
	f.optionalNumber(&p.Gamma, "gamma", spec.Positive, "concavity (default 3.7 for scad, else 3)")
	f.optionalNumber(&p.L1Ratio, "l1-ratio", spec.Share, "share of l1 in the elastic net (default 0.5)")
	f.optionalNumber(&p.Smoothing, "smoothing", spec.Positive, "epsilon of smoothed-scad (default 0.001)")
	f.text(&p.Groups, "groups", "FILE|auto", "a group number for each column; auto groups the levels of a table's columns")
	f.file(&p.PenaltyWeights, "penalty-weights", "a factor on lambda for each column; 0 frees it, inf holds it at 0.\nHere and for groups and bounds, a table with a column of names may list only some")
	f.define("unpenalized", "A,B", "features with a penalty weight of 0; a text column stands for all its levels", addColumns(&p.Unpenalized))
	f.optionalToggle(&p.Standardize, "standardize", "penalise in standard deviations (default: true if nonconvex)")
	f.file(&p.A, "A", "matrix of the inequalities A x <= b")
	f.file(&p.B, "b", "their right-hand sides")
	f.file(&p.Aeq, "Aeq", "matrix of the equalities Aeq x = beq")
	f.file(&p.Beq, "beq", "their right-hand sides")
	f.repeated(&p.Texts, "constraint", "TEXT", "repeatable: 'sum = 0', 'x3 <= 2*x7 + 1', 'sum(x1..x20) <= 1',\n'increasing(x1..x12)', 'decreasing', 'convex(x1..x50)', 'concave';\nin a list, a text column stands for its levels: 'increasing(grade)'")
	f.define("order", "COLUMN=A,B", "repeatable: the order of a text column's levels in increasing(COLUMN)\nand its like (default: by the numbers in their names)", func(text string) error {
		if !strings.Contains(text, "=") {
			return errors.New("give a column and its levels, as in grade=low,mid,high")
		}
		p.Orders = append(p.Orders, text)
		return nil
	})
	f.text(&p.Lower, "lower", "V|FILE", "lower bound on all coefficients, or on each")
	f.text(&p.Upper, "upper", "V|FILE", "upper bound; a size of 1e20 or more means none")
}

func addClassWeights(p *spec.Problem, list string) error {
	items := columnList(list)
	if len(items) == 0 {
		return errEmpty
	}
	for _, item := range items {
		if item == "balanced" {
			p.BalanceClasses = true
			continue
		}
		at := strings.LastIndexByte(item, '=') // a label may hold one too
		weight, err := strconv.ParseFloat(strings.TrimSpace(item[at+1:]), 64)
		if at < 1 || err != nil || !spec.NotNegative.Has(weight) {
			return errors.New("give balanced, or pairs such as yes=3,no=1 with weights above 0")
		}
		label := strings.TrimSpace(item[:at])
		if _, repeated := p.ClassWeights[label]; repeated {
			return fmt.Errorf("the class %s is named twice", label)
		}
		if p.ClassWeights == nil {
			p.ClassWeights = map[string]float64{}
		}
		p.ClassWeights[label] = weight
	}
	return nil
}
