package model

import (
	"io"

	"github.com/sparsefit/sparsefit/internal/atomicfile"
	"github.com/sparsefit/sparsefit/internal/jsonnum"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/model/internal/modelfile"
	"github.com/sparsefit/sparsefit/model/internal/response"
	"github.com/sparsefit/sparsefit/solvers"
)

// The causes of an error from [Read].
var (
	ErrDamaged     = modelfile.ErrDamaged
	ErrNewerFormat = modelfile.ErrNewerFormat
)

// ReadFile reads a model from a file.
func ReadFile(path string) (*Model, error) { return textin.ReadFile(path, Read) }

// Read reads a model written by this or any earlier release.
func Read(r io.Reader) (*Model, error) {
	file, err := modelfile.Read(r)
	if err != nil {
		return nil, err
	}
	return decode(file), nil
}

// encodingWords is the memory that one coefficient takes on its way to a file:
// a copy of it, and its text in buffers that grow by doubling.
const encodingWords = 24

// Write writes the model as JSON that reads back to the bit. The same model
// always gives the same bytes, in the earliest format_version that can hold it.
func (m *Model) Write(w io.Writer) error {
	count := m.Nonzeros()
	for _, s := range m.Path {
		count += s.Nonzeros()
	}
	if err := mem.Reserve("writing the model", mem.Vectors(encodingWords, count)); err != nil {
		return err
	}
	return m.encode().Write(w, m.Path == nil)
}

// WriteFile writes the model whole or not at all, compressed if path ends in
// .gz, .zst, .xz or .bz2.
func (m *Model) WriteFile(path string) error { return atomicfile.Write(path, m.Write) }

func (m *Model) encode() *modelfile.File {
	file := &modelfile.File{
		Format:       modelfile.Format,
		Loss:         modelfile.Term(m.Loss),
		Penalty:      modelfile.Term(m.Penalty),
		Classes:      m.Classes,
		Columns:      m.Columns,
		IndexBase:    &m.IndexBase,
		FeatureNames: m.FeatureNames,
		ClassNames:   m.ClassNames,
		Schema:       m.Schema,
		EventCoding:  (*modelfile.EventCoding)(m.EventCoding),
		NeedsOffset:  m.NeedsOffset,
		Relaxed:      m.Relaxed,
		Maximized:    m.Maximized,
		Constant:     m.Constant,
		HasIntercept: m.HasIntercept,
		Standardized: m.Standardized,
		LambdaMax:    jsonnum.Float(m.LambdaMax),
		Solver:       m.Solver,
		Warnings:     m.Warnings,
		Solution:     m.encodeSolution(m.Solution),
	}
	for _, s := range m.Path {
		file.Path = append(file.Path, m.encodeSolution(s))
	}
	if m.CVMetric != CVLoss {
		file.CVMetric = response.Metric(m.CVMetric)
	}
	return file
}

func (m *Model) encodeSolution(s Solution) modelfile.Solution {
	file := modelfile.Solution{
		Lambda:         s.Lambda,
		Status:         s.Status,
		Objective:      jsonnum.Float(s.Objective),
		KKT:            jsonnum.Float(s.KKT),
		Violation:      jsonnum.Float(s.Violation),
		Gap:            jsonnum.Float(s.Gap),
		ActiveRows:     s.ActiveRows,
		Separated:      s.Separated,
		Epochs:         s.Epochs,
		SupportVectors: s.SupportVectors,
	}
	if s.CV != nil {
		file.CVMean = new(jsonnum.Float(s.CV.Mean))
		file.CVSE = new(jsonnum.Float(s.CV.SE))
	}
	for _, p := range s.Predictors {
		file.Predictors = append(file.Predictors, modelfile.Predictor{
			Intercept: &p.Intercept,
			Indices:   shifted(p.Columns, m.IndexBase),
			Values:    append([]float64{}, p.Values...), // never null
		})
	}
	for _, b := range s.Baselines {
		file.Baselines = append(file.Baselines, modelfile.Baseline(b))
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

func decode(f *modelfile.File) *Model {
	m := &Model{
		Solution:     decodeSolution(f.Solution, *f.IndexBase),
		Loss:         Term(f.Loss),
		Penalty:      Term(f.Penalty),
		Columns:      f.Columns,
		IndexBase:    *f.IndexBase,
		Schema:       f.Schema,
		EventCoding:  (*EventCoding)(f.EventCoding),
		NeedsOffset:  f.NeedsOffset,
		Relaxed:      f.Relaxed,
		CVMetric:     CVMetric(f.CVMetric),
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
		m.Path = append(m.Path, decodeSolution(s, *f.IndexBase))
	}
	return m
}

func decodeSolution(file modelfile.Solution, indexBase int) Solution {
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
		columns := shifted(p.Indices, -indexBase)
		s.Predictors = append(s.Predictors, Predictor{Intercept: *p.Intercept, Columns: columns, Values: p.Values})
	}
	for _, b := range file.Baselines {
		s.Baselines = append(s.Baselines, Baseline(b))
	}
	return s
}
