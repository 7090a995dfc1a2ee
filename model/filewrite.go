package model

import (
	"encoding/json"
	"fmt"
	"io"

	"github.com/sparsefit/sparsefit/internal/atomicfile"
	"github.com/sparsefit/sparsefit/internal/jsonnum"
)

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
	if err := reserve("writing the model", vectors(encodingWords, count)); err != nil {
		return err
	}
	file := m.encode()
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

func (m *Model) encode() modelFile {
	file := modelFile{
		Format:       formatName,
		Loss:         m.Loss,
		Penalty:      m.Penalty,
		Classes:      m.Classes,
		Columns:      m.Columns,
		IndexBase:    &m.IndexBase,
		FeatureNames: m.FeatureNames,
		ClassNames:   m.ClassNames,
		Schema:       m.Schema,
		EventCoding:  m.EventCoding,
		NeedsOffset:  m.NeedsOffset,
		Relaxed:      m.Relaxed,
		Maximized:    m.Maximized,
		Constant:     m.Constant,
		HasIntercept: m.HasIntercept,
		Standardized: m.Standardized,
		LambdaMax:    jsonnum.Float(m.LambdaMax),
		Solver:       m.Solver,
		Warnings:     m.Warnings,
		solutionFile: m.encodeSolution(m.Solution),
	}
	for _, s := range m.Path {
		file.Path = append(file.Path, m.encodeSolution(s))
	}
	if m.CVMetric != CVLoss {
		file.CVMetric = m.CVMetric
	}
	file.FormatVersion = file.leastVersion()
	return file
}

func (m *Model) encodeSolution(s Solution) solutionFile {
	file := solutionFile{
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
		file.Predictors = append(file.Predictors, predictorFile{
			Intercept: &p.Intercept,
			Indices:   shifted(p.Columns, m.IndexBase),
			Values:    append([]float64{}, p.Values...), // never null
		})
	}
	for _, b := range s.Baselines {
		file.Baselines = append(file.Baselines, baselineFile(b))
	}
	return file
}
