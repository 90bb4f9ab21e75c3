"""Everything that sees a row or a true count. Only a `Release` leaves. Internal to `audit`."""
