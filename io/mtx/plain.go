package mtx

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/sparsefit/sparsefit/internal/textin"
)

// readPlain reads numbers one a line, or all on one line.
func (o Options) readPlain(stream *textin.Stream) ([]float64, error) {
	var (
		values []float64
		lines  int // with numbers on them
		titled bool
	)
	for {
		line, number, err := nextContent(stream, '#')
		if errors.Is(err, io.EOF) && lines > 0 {
			return values, nil
		} else if err != nil {
			return nil, missing(err, number, "the file is empty of numbers")
		}
		if bytes.HasPrefix(bytes.TrimSpace(line), []byte("%")) {
			if lines == 0 && bytes.Contains(bytes.ToLower(line), []byte("market")) {
				return nil, textin.WholeLine(line).Errorf(ErrSyntax, "not a MatrixMarket banner; write one like %q", exampleBanner).OnLine(number)
			}
			continue
		}
		if lines == 0 && !titled && isTitle(textin.FirstFields(line, '#', 1)[0]) {
			titled = true
			continue
		}
		for field := range textin.Fields(line, '#') {
			value, fault := readNumber(field, o.AllowInf)
			if fault != nil {
				return nil, fault.OnLine(number)
			}
			values = append(values, value)
		}
		if lines++; lines > 1 && len(values) > lines {
			return nil, textin.WholeLine(line).Errorf(ErrSyntax,
				"this is a table, not a vector; write one number a line, or all numbers on one line").OnLine(number)
		}
		if 32*int64(len(values)) > stream.MaxMemory() {
			return nil, textin.OverMemory("the vector", stream.MaxMemory())
		}
	}
}

// isTitle is strict, so that a mistyped first number is an error and not a title.
func isTitle(first textin.Field) bool {
	if _, fault := first.FloatOrInf(); fault == nil || textin.IsMissing(first.Text) {
		return false
	}
	r, _ := utf8.DecodeRuneInString(strings.TrimLeft(first.Text, `"'[(_`))
	return unicode.IsLetter(r) || r == utf8.RuneError
}
