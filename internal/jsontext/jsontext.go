// Package jsontext writes pieces of JSON where a build writes too many for reflection.
package jsontext

import "encoding/json"

// AppendString appends what [json.Marshal] makes of a string.
func AppendString(data []byte, text string) []byte {
	for i := range len(text) {
		if c := text[i]; c < ' ' || c > '~' || c == '"' || c == '\\' || c == '<' || c == '>' || c == '&' {
			quoted, _ := json.Marshal(text) // a string always encodes
			return append(data, quoted...)
		}
	}
	return append(append(append(data, '"'), text...), '"')
}
