-- psql runs this once, as a superuser, when the database's volume is new.
\getenv owner_password OWNER_PASSWORD
\getenv app_password APP_PASSWORD
CREATE ROLE caregate_owner LOGIN PASSWORD :'owner_password';
CREATE ROLE caregate_app LOGIN PASSWORD :'app_password';
CREATE DATABASE caregate OWNER caregate_owner ENCODING 'UTF8' TEMPLATE template0;
