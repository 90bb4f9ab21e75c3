"""Addresses that hold a password. None of them can reach a server."""

_PASSWORDS = ("Hush1", "Hush1@Hush2", "Hush1/Hush2", "Hush1#Hush2", "Hush1 Hush2", "Hush1:?&Hush2")
_FORMS = (
    "mysql://ann:{}@/db",
    "mysql+driver://:{}@/db",
    "postgresql:/ann:{}@/db?host=/nonexistent",
    "postgresql//ann:{}@/db?host=/nonexistent",
    "mysql:///ann:{}@/db",
    "mysql:\\\\ann:{}@/db",
    "mysql:ann:{}@/db",
    "ann:{}@nowhere",
    "jdbc:oracle:thin:ann/{}@db",
    "jdbc:postgresql:db?host=/nonexistent&password={}",
    "jdbc:sqlserver:;user=ann;Password={};database=db",
    "host=/nonexistent password={} dbname=db",
    "host=/nonexistent password = '{}'",
    "Driver=x;PWD={{{}}};UID=ann",
)
ADDRESSES = [form.format(password) for form in _FORMS for password in _PASSWORDS]


def is_revealed(text):
    return "hush" in text.lower()
