"""The types of cam. Each module says which keys, contacts, body and limits one type has."""
