package main

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/compressed"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/io/libsvm"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/sparsemat"
)

const predictIntro = `fit predict applies a model to data: one line a row, and scores if the rows have labels.
LIBSVM input is streamed, in constant memory.

  fit predict -model m.json -data test.svm
  fit predict -model m.json -data new.svm -output probabilities -o p.txt
`

// predictor is one run of fit predict.
type predictor struct {
	reader
	source
	model  *model.Model
	output string

	out                io.Writer
	evaluator          *model.Evaluator
	rows, withoutLabel int
	ignored            int // entries in columns past the model's
}

func predictCommand(args []string) error {
	var (
		p                  = predictor{output: "labels", source: source{labelsFlag: "labels", unlabelled: true}}
		modelPath, outPath string
		lambda             float64
		asJSON             bool
	)
	f := newFlagSet("fit predict", predictIntro)
	f.group("Flags")
	f.file(&modelPath, "model", "a model written by fit -o")
	f.file(&p.path, "data", "LIBSVM, with or without labels, or MatrixMarket; - is standard input")
	f.file(&p.labels, "labels", "labels, for MatrixMarket data")
	f.toggle(&p.transpose, "transpose", "the samples of MatrixMarket data are its columns")
	f.choice(&p.output, "output", []string{"labels", "scores", "probabilities"}, "labels (default), scores or probabilities: of the larger label,\nor with more than two classes of each, ascending")
	f.number(&lambda, "lambda", notNegative, "for a model with a path: use the nearest lambda on it")
	f.file(&outPath, "o", "write the predictions here instead of to standard output")
	f.toggle(&asJSON, "json", "print the scores as one JSON object, in place of the predictions")
	p.registerBase(f, "as a comment in the file says, else the model's")
	p.register(f)
	if _, err := f.parse(args, 0); err != nil {
		return err
	}
	if modelPath == "" || p.path == "" {
		return usagef("give -model FILE and -data FILE. See fit predict -h")
	}
	if outPath == "" && !asJSON {
		outPath = "-"
	}
	if err := claimOutputs([]string{outPath}, []string{modelPath, p.path, p.labels}); err != nil {
		return err
	}
	if err := p.loadModel(modelPath); err != nil {
		return err
	}
	if f.given("lambda") {
		var err error
		if p.model, err = p.model.At(lambda); err != nil {
			return usagef("-lambda: %v", err)
		}
	}
	if err := p.writeTo(outPath); err != nil {
		return err
	}
	return p.report(asJSON)
}

func (p *predictor) loadModel(path string) error {
	err := p.open(path, func(s *textin.Stream) (err error) {
		p.model, err = model.Read(s)
		return err
	})
	if err == nil && p.output == "probabilities" && p.model.Loss.Name != "logistic" {
		return usagef("%s has the %s loss, and only the logistic loss gives probabilities; use -output scores", path, p.model.Loss.Name)
	}
	return err
}

func (p *predictor) writeTo(path string) error {
	if path == "" {
		return p.predictAll(io.Discard)
	}
	return writeOutput(path, p.predictAll)
}

func (p *predictor) predictAll(out io.Writer) error {
	p.out = out
	p.evaluator = p.model.NewEvaluator()
	p.fittedBase = baseOf(p.model.IndexBase)
	var whole *dataset
	err := p.open(p.path, func(s *textin.Stream) (err error) {
		if s.IsMatrixMarket() || isProgram(s) { // its entries come in any order, so it cannot be streamed
			whole, err = p.readDataset(s, p.source)
			return err
		}
		if err := p.refuseMatrixFlags(); err != nil {
			return err
		}
		return p.libsvm(p.baseFor(s), true).Scan(s, p.predictBatch)
	})
	if err != nil || whole == nil {
		return err
	}
	if err := p.checkWidth(whole, p.model.Columns); err != nil {
		return err
	}
	if err := p.attachLabels(whole, p.source); err != nil {
		return err
	}
	return p.predictBatch(&whole.Data)
}

func (p *predictor) predictBatch(batch *libsvm.Data) error {
	// A row has its scores, their probabilities, and a few numbers for the metrics.
	const otherNumbers = 4
	rows, _ := batch.X.Dims()
	bytesPerRow := 8 * int64(2*len(p.model.Predictors)+otherNumbers)
	if err := mem.Check(fmt.Sprintf("predicting %d rows", rows), int64(rows)*bytesPerRow); err != nil {
		return err
	}
	values, err := p.predictions(batch.X)
	if err != nil {
		return err
	}
	if err := writeRows(p.out, values); err != nil {
		return outputError{err}
	}
	p.rows, p.ignored = p.rows+rows, p.ignored+entriesPast(p.model, batch.X)
	if p.withoutLabel += rows - len(slices.DeleteFunc(slices.Clone(batch.Y), math.IsNaN)); p.withoutLabel > 0 {
		return nil
	}
	return p.evaluator.Add(batch.X, batch.Y)
}

func writeRows(w io.Writer, values mat.Matrix) error {
	rows, cols := values.Dims()
	var line []byte
	for i := range rows {
		line = line[:0]
		for c := range cols {
			line = append(appendNumber(line, values.At(i, c)), ' ')
		}
		line[len(line)-1] = '\n'
		if _, err := w.Write(line); err != nil {
			return err
		}
	}
	return nil
}

// appendNumber writes a whole number, as a class label is, without an exponent.
func appendNumber(text []byte, v float64) []byte {
	if v == math.Trunc(v) && math.Abs(v) < 1e15 {
		return strconv.AppendInt(text, int64(v), 10)
	}
	return strconv.AppendFloat(text, v, 'g', -1, 64)
}

func (p *predictor) predictions(x *sparsemat.CSC) (mat.Matrix, error) {
	switch p.output {
	case "scores":
		return p.model.Scores(x)
	case "probabilities":
		probabilities, err := p.model.Probabilities(x)
		if err == nil && len(p.model.Classes) == 2 {
			return probabilities.ColView(1), nil
		}
		return probabilities, err
	}
	labels, err := p.model.Predict(x)
	if err != nil {
		return nil, err
	}
	return mat.NewVecDense(len(labels), labels), nil
}

func (p *predictor) report(asJSON bool) error {
	metrics := p.evaluator.Metrics()
	summary := struct {
		Rows     int          `json:"rows"`
		Warnings []string     `json:"warnings"`
		Test     *metricsJSON `json:"test,omitempty"`
	}{Rows: p.rows, Warnings: append([]string{}, mismatches(p.model, p.path, p.ignored, metrics)...)}
	if p.withoutLabel == 0 {
		summary.Test = newMetricsJSON(p.model, metrics)
	} else if p.withoutLabel < p.rows {
		summary.Warnings = append(summary.Warnings, fmt.Sprintf("%d of the %d rows have no label, so there are no scores", p.withoutLabel, p.rows))
	}
	warn(summary.Warnings...)
	summary.Warnings = append(summary.Warnings, p.doubts...)
	switch {
	case asJSON:
		return emitJSON(summary)
	case summary.Test != nil:
		return emit(describeMetrics(metrics) + "\n")
	}
	return nil
}

// entriesPast counts the nonzeros of x in columns that the model does not have.
func entriesPast(m *model.Model, x *sparsemat.CSC) (count int) {
	if _, cols := x.Dims(); cols > m.Columns {
		(*compressed.Matrix)(x).Each(func(j, _ int, _ float64) {
			if j >= m.Columns {
				count++
			}
		})
	}
	return count
}

// mismatches describes how a file differs from the data that a model was fitted to.
func mismatches(m *model.Model, path string, ignored int, metrics model.Metrics) (warnings []string) {
	if ignored > 0 {
		warnings = append(warnings, fmt.Sprintf("%s: ignored %d values of features past the model's %d columns", displayName(path), ignored, m.Columns))
	}
	if metrics.UnknownLabels > 0 {
		warnings = append(warnings, fmt.Sprintf("%s: %d rows have a label that is none of the model's classes %v, and count as wrong",
			displayName(path), metrics.UnknownLabels, m.Classes))
	}
	return warnings
}
