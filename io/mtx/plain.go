package mtx

import (
	"bytes"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/sparsefit/sparsefit/internal/textin"
)

// bytesPerNumber covers a number as parsed, and again in the vector.
const bytesPerNumber = 32

// readPlain reads numbers one a line, or all on one line.
func (o Options) readPlain(stream *textin.Stream) ([]float64, error) {
	if err := refuseBadBanner(stream.Head()); err != nil {
		return nil, err
	}
	line, number, err := stream.NextContent("#%")
	if err == nil && isTitle(line) {
		stream.SkipTitle(line, number)
		line, number, err = stream.NextContent("#%")
	}
	if err != nil {
		return nil, missing(err, number, "the file is empty of numbers")
	}
	list := plainParser{allowInf: o.AllowInf, maxMemory: stream.MaxMemory()}
	first, fault := list.appendLine(nil, line)
	if fault != nil {
		return nil, fault.OnLine(number)
	}
	list.finished = len(first) > 1
	pieces, count := [][]float64{first}, int64(len(first))
	err = textin.Chunks(stream, o.Workers,
		func() textin.Parser[[]float64] { return list.parse },
		func(values []float64, _ int) error {
			pieces = append(pieces, values)
			count += int64(len(values))
			if bytesPerNumber*count > stream.MaxMemory() {
				return textin.OverMemory("the vector", stream.MaxMemory())
			}
			return nil
		})
	if err != nil {
		return nil, err
	}
	return slices.Concat(pieces...), nil
}

// refuseBadBanner keeps a mistyped banner from passing for a comment.
func refuseBadBanner(head []byte) error {
	number := 0
	for line := range bytes.Lines(head) {
		number++
		line = bytes.TrimSpace(line)
		switch {
		case len(line) == 0 || line[0] == '#':
		case line[0] != '%':
			return nil
		case bytes.Contains(bytes.ToLower(line), []byte("market")):
			return textin.WholeLine(line).Errorf(ErrSyntax, "not a MatrixMarket banner; write one like %q", exampleBanner).OnLine(number)
		}
	}
	return nil
}

// plainParser reads the lines after the first.
type plainParser struct {
	allowInf  bool
	maxMemory int64
	finished  bool // the first line held the whole vector
}

func (p plainParser) parse(text []byte) (values []float64, lines int, fault *textin.ParseError) {
	for i := 0; i < len(text); lines++ {
		i = textin.SkipBlanks(text, i)
		if next := textin.PastLineEnd(text, i); next >= 0 {
			i = next
			continue
		}
		if text[i] == '#' || text[i] == '%' {
			_, i = textin.CutLine(text, i)
			continue
		}
		if value, end := textin.Number(text, i); end >= 0 && !p.finished {
			if next := textin.PastLineEnd(text, textin.SkipBlanks(text, end)); next >= 0 {
				values = append(values, value)
				i = next
				continue
			}
		}
		var line []byte
		line, i = textin.CutLine(text, i)
		before := len(values)
		if values, fault = p.appendLine(values, line); fault != nil {
			return nil, lines, fault
		}
		if added := len(values) - before; added > 1 || added > 0 && p.finished {
			return nil, lines, textin.WholeLine(line).Errorf(ErrSyntax,
				"this is a table, not a vector; write one number a line, or all numbers on one line")
		}
	}
	return values, lines, nil
}

func (p plainParser) appendLine(values []float64, line []byte) ([]float64, *textin.ParseError) {
	for field := range textin.Fields(line, '#') {
		value, fault := readNumber(field, p.allowInf)
		if fault != nil {
			return nil, fault
		}
		values = append(values, value)
		if bytesPerNumber*int64(len(values)) > p.maxMemory {
			return nil, textin.OverMemory("the vector", p.maxMemory)
		}
	}
	return values, nil
}

// isTitle is strict, so that a mistyped first number is an error and not a title.
func isTitle(line []byte) bool {
	fields := textin.FirstFields(line, '#', 1)
	if len(fields) == 0 {
		return false
	}
	first := fields[0]
	if textin.IsNumber(first.Text) || textin.IsMissing(first.Text) || resemblesNumber(first.Text) {
		return false
	}
	r, _ := utf8.DecodeRuneInString(strings.TrimLeft(first.Text, `"'[(_`))
	return unicode.IsLetter(r) || r == utf8.RuneError
}

// resemblesNumber recognises a decimal typed with letters for digits, such as O.5 or le-3.
func resemblesNumber(text string) bool {
	return strings.Trim(text, "0123456789OolIeE.,+-") == "" && strings.ContainsAny(text, ".,+-") && strings.ContainsAny(text, "0123456789")
}
