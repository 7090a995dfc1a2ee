package model

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/atomicfile"
	"github.com/sparsefit/sparsefit/internal/compressed"
	"github.com/sparsefit/sparsefit/internal/jsonnum"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/solvers"
)

const (
	formatName = "sparsefit-model"
	// formatVersion rises with any change to the layout below. Every released
	// version stays readable; testdata holds a file of each.
	formatVersion = 1
)

// The causes of an error from [Read].
var (
	ErrDamaged     = errors.New("damaged model file")
	ErrNewerFormat = errors.New("model file from a newer version")
)

// modelFile is the file's layout, kept apart from Model so that either can
// change alone. A pointer marks a key whose absence must not read as 0.
type modelFile struct {
	Format        string        `json:"format"`
	FormatVersion int           `json:"format_version"`
	Loss          Term          `json:"loss"`
	Penalty       Term          `json:"penalty"`
	Classes       []float64     `json:"classes,omitempty"`
	Columns       int           `json:"columns"`
	IndexBase     *int          `json:"index_base"`
	FeatureNames  []string      `json:"feature_names,omitempty"`
	HasIntercept  bool          `json:"has_intercept"`
	Standardized  bool          `json:"standardized"`
	LambdaMax     jsonnum.Float `json:"lambda_max"`
	Solver        string        `json:"solver"`
	Warnings      []string      `json:"warnings,omitempty"`
	solutionFile
	Path []solutionFile `json:"path,omitempty"`
}

type solutionFile struct {
	Lambda         float64         `json:"lambda"`
	Status         solvers.Status  `json:"status"`
	Objective      jsonnum.Float   `json:"objective"`
	KKT            jsonnum.Float   `json:"kkt"`
	Violation      jsonnum.Float   `json:"violation"`
	Gap            jsonnum.Float   `json:"gap"`
	ActiveRows     int             `json:"active_rows,omitempty"`
	Separated      bool            `json:"separated,omitempty"`
	Epochs         int             `json:"epochs"`
	SupportVectors int             `json:"support_vectors,omitempty"`
	CVMean         *jsonnum.Float  `json:"cv_mean,omitempty"`
	CVSE           *jsonnum.Float  `json:"cv_se,omitempty"`
	Predictors     []predictorFile `json:"predictors"`
}

type predictorFile struct {
	Intercept *float64 `json:"intercept"`
	// Indices are in the data file's numbering, which starts at index_base.
	Indices []int     `json:"indices"`
	Values  []float64 `json:"values"`
}

// Write writes the model as JSON that reads back to the bit. The same model
// always gives the same bytes.
func (m *Model) Write(w io.Writer) error {
	file := modelFile{Format: formatName, FormatVersion: formatVersion, Loss: m.Loss, Penalty: m.Penalty, Classes: m.Classes,
		Columns: m.Columns, IndexBase: &m.IndexBase, FeatureNames: m.FeatureNames, HasIntercept: m.HasIntercept,
		Standardized: m.Standardized, LambdaMax: jsonnum.Float(m.LambdaMax), Solver: m.Solver, Warnings: m.Warnings,
		solutionFile: m.encode(m.Solution)}
	for _, s := range m.Path {
		file.Path = append(file.Path, m.encode(s))
	}
	if err := file.validate(); err != nil {
		return fmt.Errorf("the model cannot be written: %w", err)
	}
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	if m.Path == nil {
		encoder.SetIndent("", " ")
	}
	return encoder.Encode(file)
}

// WriteFile writes the model whole or not at all, compressed if path ends in
// .gz, .zst, .xz or .bz2.
func (m *Model) WriteFile(path string) error { return atomicfile.Write(path, m.Write) }

func (m *Model) encode(s Solution) solutionFile {
	file := solutionFile{Lambda: s.Lambda, Status: s.Status, Objective: jsonnum.Float(s.Objective), KKT: jsonnum.Float(s.KKT),
		Violation: jsonnum.Float(s.Violation), Gap: jsonnum.Float(s.Gap), ActiveRows: s.ActiveRows, Separated: s.Separated,
		Epochs: s.Epochs, SupportVectors: s.SupportVectors}
	if s.CV != nil {
		file.CVMean, file.CVSE = new(jsonnum.Float(s.CV.Mean)), new(jsonnum.Float(s.CV.SE))
	}
	for _, p := range s.Predictors {
		file.Predictors = append(file.Predictors, predictorFile{&p.Intercept, shifted(p.Columns, m.IndexBase), append([]float64{}, p.Values...)})
	}
	return file
}

func shifted(indices []int, by int) []int {
	moved := make([]int, len(indices))
	for k, j := range indices {
		moved[k] = j + by
	}
	return moved
}

// ReadFile reads a model from a file.
func ReadFile(path string) (*Model, error) { return textin.ReadFile(path, Read) }

// Read reads a model written by this or any earlier release.
func Read(r io.Reader) (*Model, error) {
	longest := textin.MaxMemory(0) / 8 // decoding takes several times the text
	stream, err := textin.Open(r, 0)
	if err != nil {
		return nil, err
	}
	defer stream.Close()
	text, err := io.ReadAll(io.LimitReader(stream, longest))
	if err != nil {
		return nil, err
	}
	if int64(len(text)) == longest {
		return nil, fmt.Errorf("%w: it is over %d MB, too large to decode in this machine's memory; check that it is a model", ErrDamaged, len(text)/1e6)
	}
	var header struct {
		Format        string `json:"format"`
		FormatVersion int    `json:"format_version"`
	}
	if err := json.Unmarshal(text, &header); err != nil {
		return nil, damaged(text, err)
	}
	if header.FormatVersion > formatVersion {
		return nil, fmt.Errorf("%w: it has format_version %d, and this sparsefit reads up to %d; upgrade sparsefit",
			ErrNewerFormat, header.FormatVersion, formatVersion)
	}
	var file modelFile
	decoder := json.NewDecoder(bytes.NewReader(text))
	if header.Format == formatName {
		decoder.DisallowUnknownFields()
	}
	if err := decoder.Decode(&file); err != nil {
		return nil, damaged(text, err)
	}
	if err := file.validate(); err != nil {
		return nil, damaged(text, err)
	}
	return file.decode(), nil
}

func damaged(text []byte, cause error) error {
	var (
		syntax   *json.SyntaxError
		mismatch *json.UnmarshalTypeError
		offset   int64
	)
	if errors.As(cause, &syntax) {
		offset = syntax.Offset
	} else if errors.As(cause, &mismatch) {
		offset, cause = mismatch.Offset, fmt.Errorf("%q holds the wrong kind of value (%s)", mismatch.Field, mismatch.Value)
	}
	err := textin.Errorf(ErrDamaged, "not a sparsefit model, or a damaged one: %v; fit it again with -o", cause)
	if offset > 0 {
		err.Line = 1 + bytes.Count(text[:min(int(offset)-1, len(text))], []byte{'\n'})
	}
	return err
}

func (f *modelFile) validate() error {
	classifier, known := map[string]bool{"logistic": true, "hinge": true, "squared-hinge": true,
		"squared": false, "huber": false, "poisson": false, "custom": false, "none": false}[f.Loss.Name]
	switch {
	case f.Format != formatName || f.FormatVersion < 1:
		return fmt.Errorf("it lacks the keys \"format\": %q and \"format_version\"", formatName)
	case !known || f.Penalty.Name == "":
		return fmt.Errorf("the loss %q is unknown, or the penalty has no name", f.Loss.Name)
	case f.Columns < 1 || f.Columns > compressed.MaxDim:
		return fmt.Errorf("columns is %d", f.Columns)
	case f.IndexBase == nil || *f.IndexBase != 0 && *f.IndexBase != 1:
		return errors.New("index_base must be 0 or 1")
	case classifier && len(f.Classes) < 2 || !classifier && len(f.Classes) > 0 || !strictlyAscending(f.Classes):
		return fmt.Errorf("the classes %v do not suit the %s loss, or do not ascend", f.Classes, f.Loss.Name)
	case len(f.FeatureNames) > 0 && len(f.FeatureNames) != f.Columns:
		return fmt.Errorf("there are %d feature names for %d columns", len(f.FeatureNames), f.Columns)
	}
	for _, s := range append([]solutionFile{f.solutionFile}, f.Path...) {
		if err := f.validateSolution(s); err != nil {
			return err
		}
	}
	return nil
}

func strictlyAscending[T int | float64](values []T) bool {
	for k := 1; k < len(values); k++ {
		if values[k-1] >= values[k] {
			return false
		}
	}
	return true
}

func (f *modelFile) validateSolution(s solutionFile) error {
	want := 1
	if len(f.Classes) > 2 {
		want = len(f.Classes)
	}
	if !slices.Contains(severity, s.Status) {
		return fmt.Errorf("the status %q is unknown", s.Status)
	} else if len(s.Predictors) != want {
		return fmt.Errorf("there are %d predictors where %d belong", len(s.Predictors), want)
	}
	for _, p := range s.Predictors {
		switch n := len(p.Indices); {
		case p.Intercept == nil || p.Indices == nil || p.Values == nil || len(p.Values) != n:
			return errors.New("a predictor needs an intercept, and as many indices as values")
		case n > 0 && (p.Indices[0] < *f.IndexBase || p.Indices[n-1] >= f.Columns+*f.IndexBase) || !strictlyAscending(p.Indices):
			return fmt.Errorf("a predictor's indices must ascend within the %d columns", f.Columns)
		case slices.ContainsFunc(p.Values, func(v float64) bool { return v == 0 || !(math.Abs(v) <= math.MaxFloat64) }):
			return errors.New("a predictor's values must be finite, and not 0 or null")
		}
	}
	return nil
}

func (f *modelFile) decode() *Model {
	m := &Model{Solution: f.decodeSolution(f.solutionFile), Loss: f.Loss, Penalty: f.Penalty, Columns: f.Columns, IndexBase: *f.IndexBase,
		HasIntercept: f.HasIntercept, Standardized: f.Standardized, LambdaMax: float64(f.LambdaMax), Solver: f.Solver, Warnings: f.Warnings}
	// Appending turns an empty list into nil, which is how Model says "none".
	m.Classes, m.FeatureNames = append(m.Classes, f.Classes...), append(m.FeatureNames, f.FeatureNames...)
	for _, s := range f.Path {
		m.Path = append(m.Path, f.decodeSolution(s))
	}
	return m
}

func (f *modelFile) decodeSolution(file solutionFile) Solution {
	s := Solution{Lambda: file.Lambda, Status: file.Status, Epochs: file.Epochs, SupportVectors: file.SupportVectors,
		Certificate: solvers.Certificate{Objective: float64(file.Objective), KKT: float64(file.KKT), Violation: float64(file.Violation),
			Gap: float64(file.Gap), ActiveRows: file.ActiveRows, Separated: file.Separated}}
	if file.CVMean != nil && file.CVSE != nil {
		s.CV = &CVScore{float64(*file.CVMean), float64(*file.CVSE)}
	}
	for _, p := range file.Predictors {
		s.Predictors = append(s.Predictors, Predictor{*p.Intercept, shifted(p.Indices, -*f.IndexBase), p.Values})
	}
	return s
}
