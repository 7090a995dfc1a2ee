package main

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/dataset"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/spec"
	"github.com/sparsefit/sparsefit/io/libsvm"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/sparsemat"
)

const predictIntro = `fit predict applies a model to data: one line a row, and scores if the rows have labels.
LIBSVM input is streamed, in constant memory. A table's columns are found by name.

  fit predict -model m.json -data test.svm
  fit predict -model m.json -data patients.csv -target relapse
  fit predict -model m.json -data new.svm -output probabilities -o p.txt
  fit predict -model cox.json -data patients.csv -times 365,1825
`

// predictor is one run of fit predict.
type predictor struct {
	reader
	dataset.Source
	model    *model.Model
	output   string
	positive string
	times    survivalTimes
	outcomes dataset.Outcomes // of data that is read whole

	out                predictionWriter
	evaluator          *model.Evaluator
	rows, withoutLabel int
	ignored            int  // entries in columns past the model's
	startedWithPair    bool // some LIBSVM row did
}

func predictCommand(args []string) error {
	var (
		p                  = predictor{output: "labels", Source: dataset.Source{LabelPolicy: dataset.AllowUnlabelled}}
		modelPath, outPath string
		lambda             float64
		asJSON             bool
	)
	f := newFlagSet("fit predict", predictIntro)
	f.group("Flags")
	f.file(&modelPath, "model", "a model written by fit -o")
	f.dataFlags(&p.Source)
	f.outcomeFlags(&p.Source)
	f.text(&p.positive, "positive", "LABEL", "cox: the label in -events that means an event (default: as in training)")
	f.choice(&p.output, "output", []string{"labels", "scores", "probabilities", survivalOutput},
		"labels (default), scores, or probabilities: of the positive class,\nor with more than two classes of each, ascending. Or survival, with -times")
	f.define("times", "T,T", "cox: print the chance of no event by each of these times", p.times.add)
	f.number(&lambda, "lambda", spec.NotNegative, "for a model with a path: use the nearest lambda on it")
	f.file(&outPath, "o", "write the predictions here instead of to standard output: as text,\nor by FILE's ending as .csv, .tsv, .npy, .npz or .mtx")
	f.toggle(&asJSON, "json", "print the scores as one JSON object, in place of the predictions")
	f.group("Reading the data")
	f.readingFlags(&p.Source, "as a comment in the file says, else the model's")
	p.register(f)
	if _, err := f.parse(args, 0); err != nil {
		return err
	}
	if modelPath == "" || p.Paths == nil {
		return usagef("give -model FILE and -data FILE. See fit predict -h")
	}
	if p.times != nil && !f.given("output") {
		p.output = survivalOutput
	}
	if (p.output == survivalOutput) != (p.times != nil) {
		return usagef("-output survival and -times go together")
	}
	if p.positive != "" && p.Events == "" {
		return usagef("-positive needs -events")
	}
	if outPath == "" && !asJSON {
		outPath = "-"
	}
	if err := prepareOutputs([]string{outPath}, append(p.Inputs(), modelPath)); err != nil {
		return err
	}
	if err := checkExtension("-o", outPath, append([]string{".txt"}, numberExtensions...)...); err != nil {
		return err
	}
	if err := p.loadModel(modelPath); err != nil {
		return err
	}
	if err := p.checkOutputFormat(outPath); err != nil {
		return err
	}
	if f.given("lambda") {
		if err := p.moveTo(lambda); err != nil {
			return err
		}
	}
	if err := p.writeTo(outPath); err != nil {
		return err
	}
	return p.report(asJSON)
}

func (p *predictor) loadModel(path string) (err error) {
	if p.model, err = p.ReadModel(path); err != nil {
		return err
	}
	name := p.model.Loss.Name
	switch loss := lossOf(p.model); {
	case p.output == "probabilities" && loss.TimeToEvent():
		return usagef("%s has the cox loss; for chances of survival give -times", path)
	case p.output == "probabilities" && loss.LogProbability == nil:
		return usagef("%s has the %s loss, and only the logistic loss gives probabilities, or the multinomial; use -output scores", path, name)
	case !loss.TimeToEvent() && (p.times != nil || p.Events != "" || p.Strata != ""):
		return usagef("%s has the %s loss; -times, -events and -strata are for the cox loss", path, name)
	case p.model.NeedsOffset && p.Offset == "":
		return usagef("%s was fitted with an offset; give one for each row with -offset", path)
	}
	return nil
}

// moveTo takes the solution on the model's path that is nearest to lambda.
func (p *predictor) moveTo(lambda float64) error {
	nearest, err := p.model.At(lambda)
	if err != nil {
		return usagef("-lambda: %v", err)
	}
	p.model = nearest
	const printed = 1e-3 // the summary of a fit rounds lambda by less than this share
	first, last := nearest.Path[0].Lambda, nearest.Path[len(nearest.Path)-1].Lambda
	if lambda > first*(1+printed) || lambda < last*(1-printed) {
		p.Warnf("lambda-off-path", "-lambda %g is off the end of the model's path, which runs from %.4g down to %.4g, so lambda %.4g is used; "+
			"for that very lambda, fit again", lambda, first, last, nearest.Lambda)
	}
	return nil
}

func (p *predictor) writeTo(path string) error {
	fill := func(out io.Writer) error {
		p.out = p.newWriter(out, extensionOf(path))
		if err := p.predictAll(); err != nil {
			return err
		}
		return p.out.finish()
	}
	if path == "" {
		return fill(io.Discard)
	}
	return writeOutput(path, fill)
}

func (p *predictor) predictAll() error {
	p.evaluator = p.model.NewEvaluator()
	p.ForModel = dataset.SignatureOf(p.model)
	whole, err := p.ReadOrDivert(&p.Source, p.stream)
	if err != nil || whole == nil {
		return err
	}
	coding, err := p.Recode(whole, p.model.EventCoding, p.positive)
	if err != nil {
		return err
	}
	p.outcomes, err = whole.Outcomes(coding)
	if err != nil {
		return err
	}
	p.model = p.model.WithOffset(p.outcomes.Offset)
	p.evaluator = p.model.NewEvaluator()
	return p.predictBatch(&whole.Data, whole.Dropped())
}

// stream takes LIBSVM, the one format whose rows can be read a batch at a time.
func (p *predictor) stream(in *dataset.Input, format string) (bool, error) {
	if format != dataset.FormatLIBSVM || cmp.Or(p.Offset, p.Events, p.Strata) != "" {
		return false, nil
	}
	err := p.Scan(&p.Source, in, func(batch *libsvm.Data) error { return p.predictBatch(batch, nil) })
	p.startedWithPair = p.withoutLabel > 0
	return true, err
}

// predictBatch writes a line for each row, and for each that was dropped among them.
func (p *predictor) predictBatch(batch *libsvm.Data, dropped []int) error {
	// A row has its scores, their probabilities, and a few numbers for the metrics.
	const otherNumbers = 6
	rows, _ := batch.X.Dims()
	bytesPerRow := 8 * int64(2*len(p.model.Predictors)+len(p.times)+otherNumbers)
	if err := mem.Check(fmt.Sprintf("predicting %d rows", rows), int64(rows)*bytesPerRow); err != nil {
		return err
	}
	values, err := p.predictions(batch.X)
	if err != nil {
		return err
	}
	if err := writeRows(p.out, values, dropped); err != nil {
		return dataset.Unattributed(err)
	}
	p.rows += rows
	p.ignored += dataset.EntriesPast(p.model, batch.X)
	p.withoutLabel += rows - len(slices.DeleteFunc(slices.Clone(batch.Y), math.IsNaN))
	if !p.scorable() {
		return nil
	}
	return p.outcomes.Score(p.evaluator, p.model, batch)
}

// scorable reports whether the outcome of every row so far is known.
func (p *predictor) scorable() bool {
	return p.withoutLabel == 0 && (!lossOf(p.model).TimeToEvent() || p.Events != "")
}

// survivalOutput is the choice of -output that -times makes.
const survivalOutput = "survival"

func (p *predictor) predictions(x *sparsemat.CSC) (mat.Matrix, error) {
	switch p.output {
	case survivalOutput:
		return p.model.Survival(x, p.outcomes.Strata, p.times)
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
		Rows int `json:"rows"`
		spec.Warnings
		Test *spec.Metrics `json:"test,omitempty"`
	}{Rows: p.rows}
	warnings := dataset.Mismatches(p.model, dataset.NameOfAll(p.Paths), p.ignored, metrics)
	switch {
	case p.scorable():
		summary.Test = spec.NewMetrics(p.model, metrics)
	case p.withoutLabel == 0:
		warnings = append(warnings, notice.New("no-events", "the rows have times but no -events, so there is no c-index"))
	case p.withoutLabel < p.rows:
		warnings = append(warnings, notice.New("unlabelled-rows", "%d of the %d rows have no label, so there are no scores", p.withoutLabel, p.rows))
	}
	warnOf(warnings...)
	if p.startedWithPair {
		printNote("rows that start with a pair were taken as unlabelled; if that is label:weight, add -inline-weights")
	}
	summary.Warnings = spec.NewWarnings(append(warnings, p.printed...), flagOf)
	switch {
	case asJSON:
		return emitJSON(summary)
	case summary.Test != nil:
		return emit(describeMetrics(metrics) + "\n")
	}
	return nil
}

// survivalTimes is the flag -times.
type survivalTimes []float64

func (t *survivalTimes) add(list string) error {
	for _, item := range columnList(list) {
		time, err := strconv.ParseFloat(item, 64)
		if err != nil || math.IsNaN(time) {
			return fmt.Errorf("%q is not a time; give numbers such as 365,730", item)
		}
		*t = append(*t, time)
	}
	return nil
}
