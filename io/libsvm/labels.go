package libsvm

import (
	"maps"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/sparsefit/sparsefit/internal/textin"
)

// mostWords is far above any number of classes, and bounds the list of them.
const mostWords = 100_000

// isWord is strict, so that a mistyped number or a row of a table is none.
func isWord(text string) bool {
	first, _ := utf8.DecodeRuneInString(strings.TrimLeft(text, "_"))
	return unicode.IsLetter(first) && !strings.ContainsAny(text, ",;:") && utf8.ValidString(text) && !textin.IsMissing(text) && !textin.IsNumber(text)
}

// startsWithWord reports whether the first row has a word for its label.
func (o Options) startsWithWord(stream *textin.Stream) bool {
	line, _ := stream.FirstContent('#')
	fields := textin.FirstFields(line, '#', 1)
	if !o.AllowWords || len(fields) == 0 {
		return false
	}
	label := fields[0].Text
	if o.InlineWeights {
		label, _, _ = strings.Cut(label, ":")
	}
	return isWord(label) && (hasPairs(line) || len(textin.FirstFields(line, '#', 2)) == 1)
}

// readRowLabel gives a word its position in the chunk's list.
func (p *parser) readRowLabel(field textin.Field, line []byte) (float64, *textin.ParseError) {
	if p.wordAt == nil {
		return readLabel(field, line)
	}
	at, known := p.wordAt[field.Text]
	if known {
		return float64(at), nil
	}
	if !isWord(field.Text) {
		return 0, field.Errorf(ErrSyntax, "bad label: the first row's is a word, and this is none; make the labels all words or all numbers")
	}
	at = len(p.words)
	p.wordAt[field.Text] = at
	p.words = append(p.words, field.Text)
	return float64(at), nil
}

// readWeight reads the number after cost:, or after a label and a colon.
func readWeight(field textin.Field, text string) (float64, *textin.ParseError) {
	weight, fault := textin.Field{Text: text}.Float()
	if fault != nil {
		return 0, field.Errorf(fault.Err, "bad weight: %s", fault.Reason)
	}
	if weight < 0 {
		return 0, field.Errorf(ErrValue, "the row's weight is negative; give a number from 0 up")
	}
	return weight, nil
}

// padWeights gives the weight 1 to those of the first rows that have none.
func padWeights(weights []float64, rows int) []float64 {
	for len(weights) < rows {
		weights = append(weights, 1)
	}
	return weights
}

// collectLabels fills in the labels, their words and the weights.
func (t *table) collectLabels(data *Data) {
	data.Y = make([]float64, 0, t.rows)
	if len(t.words) > 0 {
		data.ClassNames = slices.Sorted(maps.Keys(t.words))
	}
	for _, c := range t.chunks {
		if c.weights != nil {
			data.Weights = append(padWeights(data.Weights, c.First), c.weights...)
		}
		data.Y = append(data.Y, c.labels...)
		if c.words == nil {
			continue
		}
		for i, label := range c.labels {
			if label >= 0 { // and so not NaN
				at, _ := slices.BinarySearch(data.ClassNames, c.words[int(label)])
				data.Y[c.First+i] = float64(at)
			}
		}
	}
	if data.Weights != nil {
		data.Weights = padWeights(data.Weights, t.rows)
	}
}
