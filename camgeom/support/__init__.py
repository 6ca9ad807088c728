"""Small tools that know nothing of cams: arrays, errors, files, text, units and the root finder."""
