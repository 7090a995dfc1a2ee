package model

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/solvers"
)

// The causes of an error from [Read].
var (
	ErrDamaged     = notice.BadModel.Errorf("damaged model file")
	ErrNewerFormat = notice.BadModel.Errorf("model file from a newer version")
)

// decodingFactor is how many times the size of its text a model takes to decode.
const decodingFactor = 8

// ReadFile reads a model from a file.
func ReadFile(path string) (*Model, error) { return textin.ReadFile(path, Read) }

// Read reads a model written by this or any earlier release.
func Read(r io.Reader) (*Model, error) {
	text, err := readText(r)
	if err != nil {
		return nil, err
	}
	var header struct {
		Format        string `json:"format"`
		FormatVersion int    `json:"format_version"`
	}
	if err := json.Unmarshal(text, &header); err != nil {
		return nil, damaged(text, err)
	}
	if header.FormatVersion > latestVersion {
		return nil, fmt.Errorf("%w: it has format_version %d, and this sparsefit reads up to %d; upgrade sparsefit",
			ErrNewerFormat, header.FormatVersion, latestVersion)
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

func readText(r io.Reader) ([]byte, error) {
	longest := textin.MaxMemory(0) / decodingFactor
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
	return text, nil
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
		offset = mismatch.Offset
		cause = fmt.Errorf("%q holds the wrong kind of value (%s)", mismatch.Field, mismatch.Value)
	}
	err := textin.Errorf(ErrDamaged, "not a sparsefit model, or a damaged one: %v; fit it and save it again", cause)
	if offset > 0 {
		err.Line = 1 + bytes.Count(text[:min(int(offset)-1, len(text))], []byte{'\n'})
	}
	return err
}

func (f *modelFile) decode() *Model {
	m := &Model{
		Solution:     f.decodeSolution(f.solutionFile),
		Loss:         f.Loss,
		Penalty:      f.Penalty,
		Columns:      f.Columns,
		IndexBase:    *f.IndexBase,
		Schema:       f.Schema,
		EventCoding:  f.EventCoding,
		NeedsOffset:  f.NeedsOffset,
		Relaxed:      f.Relaxed,
		CVMetric:     f.CVMetric,
		Maximized:    f.Maximized,
		Constant:     f.Constant,
		HasIntercept: f.HasIntercept,
		Standardized: f.Standardized,
		LambdaMax:    float64(f.LambdaMax),
		Solver:       f.Solver,
		Warnings:     f.Warnings,
	}
	// Appending turns an empty list into nil, which is how Model says "none".
	m.Classes = append(m.Classes, f.Classes...)
	m.ClassNames = append(m.ClassNames, f.ClassNames...)
	m.FeatureNames = append(m.FeatureNames, f.FeatureNames...)
	if m.CV != nil && m.CVMetric == "" {
		m.CVMetric = CVLoss
	}
	for _, s := range f.Path {
		m.Path = append(m.Path, f.decodeSolution(s))
	}
	return m
}

func (f *modelFile) decodeSolution(file solutionFile) Solution {
	s := Solution{
		Lambda:         file.Lambda,
		Status:         file.Status,
		Epochs:         file.Epochs,
		SupportVectors: file.SupportVectors,
		Certificate: solvers.Certificate{
			Objective:  float64(file.Objective),
			KKT:        float64(file.KKT),
			Violation:  float64(file.Violation),
			Gap:        float64(file.Gap),
			ActiveRows: file.ActiveRows,
			Separated:  file.Separated,
		},
	}
	if file.CVMean != nil && file.CVSE != nil {
		s.CV = &CVScore{Mean: float64(*file.CVMean), SE: float64(*file.CVSE)}
	}
	for _, p := range file.Predictors {
		columns := shifted(p.Indices, -*f.IndexBase)
		s.Predictors = append(s.Predictors, Predictor{Intercept: *p.Intercept, Columns: columns, Values: p.Values})
	}
	for _, b := range file.Baselines {
		s.Baselines = append(s.Baselines, Baseline(b))
	}
	return s
}
