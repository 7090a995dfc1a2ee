package textin

import (
	"errors"
	"math"
	"strconv"
	"strings"
)

// parseDecimal reads a decimal literal, with D for E and a Unicode minus
// allowed. One too large comes back infinite.
func parseDecimal(text string) (float64, bool) {
	valid := true
	text = strings.Map(func(r rune) rune {
		switch {
		case r == '−':
			return '-'
		case r == 'D' || r == 'd':
			return 'e'
		case !strings.ContainsRune("0123456789+-.eE", r):
			valid = false // strconv would also take hexadecimal, inf and nan
		}
		return r
	}, text)
	value, err := strconv.ParseFloat(text, 64)
	return value, valid && (err == nil || errors.Is(err, strconv.ErrRange))
}

// IsMissing reports whether text is a usual mark for a missing value.
func IsMissing(text string) bool {
	switch strings.ToLower(strings.TrimLeft(text, "+-−")) {
	case "nan", "na", "n/a", "null", "none", "?":
		return true
	}
	return false
}

// ParseNumber reads text as a number, which may be infinite but not NaN.
func ParseNumber(text string) (value float64, ok bool) {
	if value, ok := parseDecimal(text); ok {
		return value, true
	}
	switch strings.ToLower(strings.Replace(text, "−", "-", 1)) {
	case "inf", "+inf", "infinity", "+infinity":
		return math.Inf(1), true
	case "-inf", "-infinity":
		return math.Inf(-1), true
	}
	return 0, false
}

// IsNumber reports whether ParseNumber accepts the text.
func IsNumber(text string) bool {
	_, ok := ParseNumber(text)
	return ok
}

// FloatOrInf is ParseNumber with an error that explains.
func (f Field) FloatOrInf() (float64, *ParseError) {
	if value, ok := ParseNumber(f.Text); ok {
		return value, nil
	}
	if IsMissing(f.Text) {
		return 0, f.Errorf(ErrValue, "NaN and missing values are not allowed; fill the value in or drop the row")
	}
	if _, ok := parseDecimal(strings.Replace(f.Text, ",", ".", 1)); ok {
		return 0, f.Errorf(ErrSyntax, "a decimal comma, or a comma between numbers as in CSV; write decimals with a point and separate numbers by spaces")
	}
	if strings.ContainsAny(f.Text, ",;") {
		return 0, f.Errorf(ErrSyntax, "not a number: commas and semicolons, as in CSV, do not separate values; use spaces")
	}
	return 0, f.Errorf(ErrSyntax, "not a number; write one like 1, -0.5 or 2e-3")
}

// Float reads the field as a finite number.
func (f Field) Float() (float64, *ParseError) {
	value, err := f.FloatOrInf()
	if math.IsInf(value, 0) {
		return 0, f.Errorf(ErrValue, "the value is infinite; only finite numbers, up to about 1.8e308, are allowed here")
	}
	return value, err
}

// Whole reads the field as a whole number from 0 up; what names it in errors.
// One too large for an int64 comes back as math.MaxInt64.
func (f Field) Whole(what string) (int64, *ParseError) {
	value, err := strconv.ParseInt(strings.Replace(f.Text, "−", "-", 1), 10, 64)
	if errors.Is(err, strconv.ErrSyntax) && strings.ContainsAny(f.Text, "eE") {
		// R writes 100000 as 1e+05.
		const exact = 1 << 53
		if float, ok := parseDecimal(f.Text); ok && float == math.Trunc(float) && math.Abs(float) <= exact {
			value, err = int64(float), nil
		}
	}
	switch {
	case err != nil && !errors.Is(err, strconv.ErrRange):
		return 0, f.Errorf(ErrSyntax, "%s must be a whole number", what)
	case value < 0:
		return 0, f.Errorf(ErrValue, "%s is out of range: it must not be negative", what)
	}
	return value, nil
}
